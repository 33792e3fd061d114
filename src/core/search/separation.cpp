#include "base/floating_point.h"
#include "search/separation.h"

#include "search/tuning.h"

namespace wgfe {

namespace {

// The mean squared gap between two groups' effects, for each pair.
Matrix mean_gaps(const Matrix& effects) {
  Matrix gaps(effects.cols(), effects.cols());
  for (int g = 0; g < effects.cols(); ++g) {
    for (int h = 0; h < g; ++h) {
      for (int t = 0; t < effects.rows(); ++t) {
        gaps(g, h) += square(effects(t, g) - effects(t, h)) / effects.rows();
      }
      gaps(h, g) = gaps(g, h);
    }
  }
  return gaps;
}

}  // namespace

bool is_separated(const Panel& panel, const Model& model,
                  const Solution& solution, Assigner& assigner) {
  // Groups that differ in their slopes have no one line between them.
  if (model.n_group_slopes > 0) return false;
  const int stride =
      1 + panel.n_units() / (tuning::kSeparationSample * model.n_groups);
  std::vector<int> sizes(model.n_groups);
  for (int unit = 0; unit < panel.n_units(); unit += stride) {
    ++sizes[solution.labels[unit]];
  }
  if (*std::min_element(sizes.begin(), sizes.end()) < tuning::kLeastSeparated) {
    return false;
  }
  assigner.set(solution.parameters);
  const Matrix gaps = mean_gaps(solution.parameters.effects);
  Matrix midway(model.n_groups, model.n_groups);
  for (int unit = 0; unit < panel.n_units(); unit += stride) {
    const int own = solution.labels[unit];
    const double distance = assigner.distance(unit, own);
    const double width = tuning::kMidwayWidth * panel.total_weight(unit);
    for (int g = 0; g < model.n_groups; ++g) {
      // An empty cell makes the gap NaN, and the unit counts as midway.
      if (g == own ||
          assigner.distance(unit, g) - distance > width * gaps(g, own)) {
        continue;
      }
      if (++midway(std::min(g, own), std::max(g, own)) >
          tuning::kMidwayShare * (sizes[g] + sizes[own])) {
        return false;
      }
    }
  }
  return true;
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "corrections/spread.h"

namespace wgfe {

namespace {

// A copy below this probability is left out. It would move the slopes by about
// that share of the distance between two groups.
constexpr double kNegligible = 1e-6;

}  // namespace

Spread spread_units(const Panel& panel, const Classification& groups) {
  const Matrix& probabilities = groups.probabilities;
  Spread result{panel, {}, std::vector<int>(panel.n_units() + 1)};
  if (probabilities.cols() == 0) {
    result.labels = groups.labels;
    std::iota(result.first_copy.begin(), result.first_copy.end(), 0);
    return result;
  }
  Units units;
  Vector weights;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    for (int g = 0; g < probabilities.cols(); ++g) {
      const double probability = probabilities(unit, g);
      if (probability < kNegligible) continue;
      units.push_back(unit);
      result.labels.push_back(g);
      weights.push_back(probability * panel.weight_scale());
    }
    result.first_copy[unit + 1] = static_cast<int>(units.size());
  }
  result.panel = panel.select_weighted(units, weights);
  return result;
}

}  // namespace wgfe

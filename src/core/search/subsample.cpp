#include "base/floating_point.h"
#include "search/subsample.h"

#include "search/matching.h"
#include "search/seeding.h"
#include "search/tuning.h"

namespace wgfe {

namespace {

// The share of the units that two solutions group differently.
double disagreement(const Solution& a, const Solution& b) {
  const std::vector<int> partner =
      match_groups(a.labels, b.labels, a.parameters.effects.cols());
  double count = 0;
  for (std::size_t unit = 0; unit < a.labels.size(); ++unit) {
    count += partner[a.labels[unit]] != b.labels[unit] ? 1 : 0;
  }
  return count / static_cast<double>(a.labels.size());
}

}  // namespace

int least_subsample(const Panel& panel, const Model& model) {
  const double length = 1.0 * panel.n_rows() / panel.n_units();
  const double coverage = length / panel.n_periods();
  const double per_group = std::max(
      tuning::kRowsPerCell / std::min(1.0, 2 * coverage),
      5.0 * (model.criterion->least_size(panel) + model.n_group_slopes));
  // Slopes and absorbed effects need rows of their own.
  double size = std::max({tuning::kLeastSubsample, per_group * model.n_groups,
                          10.0 * panel.n_regressors()});
  for (int f = 0; f < panel.n_factors(); ++f) {
    size = std::max(size, 10.0 * panel.factor(f).n_levels / length);
  }
  return static_cast<int>(std::min<double>(size, panel.n_units()));
}

Panel subsample(const Panel& panel, int count, Random& random) {
  Units units = sample_units(panel.n_units(), count, random);
  std::sort(units.begin(), units.end());
  return panel.select(units);
}

Model shrink(const Model& model, const Panel& whole, int n_units) {
  Model result = model;
  result.min_size = std::max(
      std::min(model.min_size, model.criterion->least_size(whole)),
      static_cast<int>(1.0 * model.min_size * n_units / whole.n_units()));
  return result;
}

Labels nearest_labels(const Panel& panel, const Parameters& parameters,
                      Assigner& assigner) {
  assigner.set(parameters);
  Labels labels(panel.n_units(), kUnassigned);
  assigner.complete(labels);
  assigner.repair(labels);
  return labels;
}

void prune(std::size_t capacity, std::vector<Solution>& candidates) {
  std::stable_sort(candidates.begin(), candidates.end(), is_lower);
  const double noise =
      sampling_noise(static_cast<int>(candidates[0].labels.size()));
  const double cutoff = candidates[0].value * (1 + noise);
  std::vector<Solution> kept;
  for (Solution& candidate : candidates) {
    const auto alike = [&](const Solution& better) {
      // Keeping near copies too makes the search 1.5 to 2.5 times as slow.
      return disagreement(candidate, better) < 6 * noise;
    };
    if (kept.empty() || (kept.size() < capacity && candidate.value <= cutoff &&
                         std::none_of(kept.begin(), kept.end(), alike))) {
      kept.push_back(std::move(candidate));
    }
  }
  candidates = std::move(kept);
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "resample/resample.h"

#include <atomic>

#include "search/subsample.h"

namespace wgfe {

Job Resampling::redo(const Panel& sample, const Model& form,
                     const Labels& truth, Random& random) const {
  Control short_search;
  short_search.short_search = true;
  short_search.starts = control.starts;
  short_search.seed = random.bits();
  if (!truth.empty()) short_search.warm = {truth};
  return {sample, form, short_search, known ? truth : Labels()};
}

void Resampling::each_draw(
    const Runtime& runtime,
    const std::function<void(int, Random&, const Runtime&)>& body,
    const std::function<bool()>& enough) const {
  const Runtime nested = runtime.nested();
  std::atomic<int> done{0};
  runtime.run_while(n_draws, [&](int index) {
    Random random(Random::derive(control.seed, first_draw + index));
    try {
      body(index, random, nested);
    } catch (const Unfittable&) {
      // The caller counts the draws that left no result.
    }
    runtime.report(1.0 * ++done / n_draws);
    return !enough || !enough();
  });
}

Draw draw_units(const Panel& panel, Random& random) {
  const int n_clusters = panel.n_clusters();
  std::vector<int> copies(n_clusters);
  const int n_draws = panel.clustered() ? n_clusters - 1 : n_clusters;
  for (int c = 0; c < n_draws; ++c) ++copies[random.below(n_clusters)];
  Units units;
  Vector times;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    if (copies[panel.cluster(unit)] == 0) continue;
    units.push_back(unit);
    times.push_back(copies[panel.cluster(unit)]);
  }
  return {units, panel.select_weighted(units, times)};
}

std::vector<std::optional<Estimates>> bootstrap(const Resampling& plan,
                                                const Procedure& procedure,
                                                const Runtime& runtime) {
  std::vector<std::optional<Estimates>> draws(plan.n_draws);
  plan.each_draw(runtime, [&](int index, Random& random, const Runtime& inner) {
    const auto [units, sample] = draw_units(plan.panel, random);
    Labels truth;
    if (!plan.labels.empty()) {
      for (const int unit : units) truth.push_back(plan.labels[unit]);
    }
    Job job =
        plan.redo(sample, shrink(plan.model, plan.panel, sample.n_units()),
                  truth, random);
    job.units = units;
    Estimates draw = procedure(job, inner);
    if (!draw.labels.empty()) {
      Labels by_original(plan.panel.n_units(), -1);
      for (int i = 0; i < sample.n_units(); ++i) {
        by_original[units[i]] = draw.labels[i];
      }
      draw.labels = std::move(by_original);
    }
    draws[index] = std::move(draw);
  });
  return draws;
}

}  // namespace wgfe

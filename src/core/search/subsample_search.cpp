#include "base/floating_point.h"
#include "search/subsample_search.h"

#include "search/descent.h"
#include "search/subsample.h"
#include "search/tuning.h"

namespace wgfe {

namespace {

int searched_size(const Panel& panel, const Model& model) {
  return std::max(tuning::kWholeUpTo, 2 * least_subsample(panel, model));
}

Solution local_minimum_from(const Panel& panel, const Model& model,
                            const Labels& labels, const Runtime& runtime) {
  const auto partition = make_partition(panel, model, runtime);
  partition->assign(labels);
  descend_to_local_minimum(*partition);
  Solution result;
  partition->save(result);
  return result;
}

// The two groups that cost least SSR to merge (Ward's distance).
struct Merger {
  int kept = 0;
  int freed = 1;
  double cost = std::numeric_limits<double>::max();
};

Merger cheapest_merger(const Solution& solution) {
  const Matrix& effects = solution.parameters.effects;
  Vector sizes(effects.cols());
  for (const int label : solution.labels) sizes[label] += 1;
  Merger best;
  for (int g = 0; g < effects.cols(); ++g) {
    for (int h = 0; h < g; ++h) {
      double gap = 0;
      for (int t = 0; t < effects.rows(); ++t) {
        const double difference = effects(t, g) - effects(t, h);
        if (!std::isnan(difference)) gap += square(difference);
      }
      const double cost = gap * sizes[g] * sizes[h] / (sizes[g] + sizes[h]);
      if (cost < best.cost) best = {h, g, cost};
    }
  }
  return best;
}

// A subsample can miss a rare group. Its units then fit very badly, so a new
// group on the worst of them is worth more than the closest pair of groups.
// Returns the grouping with that trade made, or nothing if it would not pay.
Labels add_rare_group(const Panel& panel, const Model& model,
                      const Solution& solution, const Runtime& runtime) {
  const auto assigner = make_assigner(panel, model, runtime);
  assigner->set(solution.parameters);
  Vector misfit(panel.n_units());
  runtime.over_units(panel.n_units(), count_blocks(panel.n_units(), 1),
                     [&](int /*block*/, int unit) {
                       misfit[unit] =
                           assigner->distance(unit, solution.labels[unit]);
                     });
  const Merger merger = cheapest_merger(solution);
  const auto worst = static_cast<int>(
      std::max_element(misfit.begin(), misfit.end()) - misfit.begin());
  Vector path(panel.n_periods());
  assigner->unit_path(worst, merger.freed, path.data());
  assigner->set_group(merger.freed, path.data(), 1);

  Labels labels = solution.labels;
  std::replace(labels.begin(), labels.end(), merger.freed, merger.kept);
  double gain = 0;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    if (misfit[unit] < misfit[worst] / 8) continue;
    const double saving = misfit[unit] - assigner->distance(unit, merger.freed);
    if (saving <= 0) continue;
    gain += saving;
    labels[unit] = merger.freed;
  }
  // One unit is a noisy centre, and the other groups will adjust too.
  if (gain < merger.cost / 2) return {};
  assigner->repair(labels);
  return labels;
}

// Takes each candidate to a stage, and improves it there by `step`.
void advance_candidates(const Panel& stage, const Model& model,
                        const std::function<void(Partition&)>& step,
                        std::vector<Solution>& elite, const Runtime& runtime) {
  const Runtime inner = elite.size() > 1 ? runtime.nested() : runtime;
  runtime.run(static_cast<int>(elite.size()), [&](int c) {
    const Labels nearest = nearest_labels(stage, elite[c].parameters,
                                          *make_assigner(stage, model, inner));
    const auto partition = make_partition(stage, model, inner);
    partition->assign(nearest);
    step(*partition);
    partition->save(elite[c]);
  });
}

}  // namespace

bool needs_subsample(const Panel& panel, const Model& model) {
  return panel.n_units() > searched_size(panel, model);
}

void add_rare_groups(const Panel& panel, const Model& model,
                     const Runtime& runtime, Solution& best) {
  for (int tries = 1; tries < model.n_groups; ++tries) {
    const Labels labels = add_rare_group(panel, model, best, runtime);
    if (labels.empty()) return;
    Solution trial = local_minimum_from(panel, model, labels, runtime);
    if (!clearly_below(trial.value, best.value)) return;
    best = std::move(trial);
  }
}

Solution subsample_search(const Panel& panel, const Model& model,
                          const Control& control, const SlopeHints& hints,
                          const Runtime& runtime, SearchReport& report) {
  Random random(Random::derive(control.seed, ~Seed{0}));
  int size = searched_size(panel, model);
  Control cold = control;
  cold.warm.clear();
  std::vector<Solution> elite =
      run_starts(subsample(panel, size, random), shrink(model, panel, size),
                 cold, hints, runtime, report);
  report.agreed = false;
  prune(tuning::kElite, elite);
  while (elite.size() > 1 && size < panel.n_units()) {
    const bool last = size > panel.n_units() / (2 * tuning::kGrowth);
    size = last ? panel.n_units() : size * tuning::kGrowth;
    advance_candidates(last ? panel : subsample(panel, size, random),
                       shrink(model, panel, size), momentum_descent, elite,
                       runtime);
    prune(last ? 1 : tuning::kFinalists, elite);
  }
  const auto finish = [&](Partition& partition) {
    descend_to_local_minimum(partition);
  };
  advance_candidates(panel, model, finish, elite, runtime);
  for (Labels labels : control.warm) {
    fill_groups(model, random, labels);
    keep_best(local_minimum_from(panel, model, labels, runtime), 1, elite);
  }
  add_rare_groups(panel, model, runtime, elite[0]);
  return std::move(elite[0]);
}

}  // namespace wgfe

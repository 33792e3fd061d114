#include "ladder.h"

#include <limits>

namespace wgfe {

namespace {

constexpr int kWholeUpTo = 5000;  // units
constexpr int kGrowth = 6;        // from one rung to the next

// The least group size that a criterion needs, whatever the user asks.
int natural_size(const Panel& panel, const Model& model) {
  return model.criterion == Criterion::kGgfe ? panel.n_periods() + 1 : 2;
}

// Enough units to give each group about a hundred rows in every period.
double first_rung(const Panel& panel, const Model& model) {
  const double coverage =
      1.0 * panel.n_rows() / panel.n_units() / panel.n_periods();
  const double per_group =
      std::max(100 / std::min(1.0, 2 * coverage),
               5.0 * (natural_size(panel, model) + model.n_specific));
  return std::max(1000.0, per_group * model.n_groups);
}

Labels nearest_labels(const Panel& panel, const Model& model,
                      const Parameters& parameters, const Runtime& runtime) {
  Assigner assigner(panel, model, runtime);
  assigner.set(parameters);
  Labels labels(panel.n_units(), kUnassigned);
  assigner.complete(labels);
  assigner.repair(labels);
  return labels;
}

Solution settle_from(const Panel& panel, const Model& model,
                     const Labels& labels, const Runtime& runtime) {
  const auto partition = make_partition(panel, model, runtime);
  partition->assign(labels);
  partition->settle();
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
Labels rescue_rare_group(const Panel& panel, const Model& model,
                         const Solution& solution, const Runtime& runtime) {
  Assigner assigner(panel, model, runtime);
  assigner.set(solution.parameters);
  Vector misfit(panel.n_units());
  runtime.over_units(panel.n_units(), count_blocks(panel.n_units(), 1),
                     [&](int /*block*/, int unit) {
                       misfit[unit] =
                           assigner.distance(unit, solution.labels[unit]);
                     });
  const Merger merger = cheapest_merger(solution);
  const auto worst = static_cast<int>(
      std::max_element(misfit.begin(), misfit.end()) - misfit.begin());
  Vector path(panel.n_periods());
  assigner.trace(worst, merger.freed, path.data());
  assigner.set_group(merger.freed, path.data(), 1);

  Labels labels = solution.labels;
  std::replace(labels.begin(), labels.end(), merger.freed, merger.kept);
  double gain = 0;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    if (misfit[unit] < misfit[worst] / 8) continue;
    const double saving = misfit[unit] - assigner.distance(unit, merger.freed);
    if (saving <= 0) continue;
    gain += saving;
    labels[unit] = merger.freed;
  }
  // One unit is a noisy centre, and the other groups will adjust too.
  if (gain < merger.cost / 2) return {};
  assigner.repair(labels);
  return labels;
}

// Settles each candidate on a rung, and keeps those that could still win.
std::vector<Solution> climb(const Panel& rung, const Model& model,
                            const std::vector<Solution>& candidates,
                            std::size_t capacity, const Runtime& runtime) {
  std::vector<Solution> results(candidates.size());
  const Runtime inner = results.size() > 1 ? runtime.nested() : runtime;
  runtime.run(static_cast<int>(results.size()), [&](int c) {
    results[c] = settle_from(
        rung, model,
        nearest_labels(rung, model, candidates[c].parameters, inner), inner);
  });
  std::vector<Solution> elite;
  for (Solution& result : results)
    keep_best(std::move(result), capacity, elite);
  return elite;
}

// Sampling noise reorders the values on n units by about 1 / sqrt(n) at most.
void drop_hopeless(int n_units, std::vector<Solution>& elite) {
  const double bar = elite[0].value * (1 + 1 / std::sqrt(n_units));
  while (elite.size() > 1 && elite.back().value > bar) elite.pop_back();
}

}  // namespace

bool needs_ladder(const Panel& panel, const Model& model) {
  return panel.n_units() >
         std::max<double>(kWholeUpTo, 2 * first_rung(panel, model));
}

Panel subsample(const Panel& panel, int count, Random& random) {
  Units units = sample_units(panel.n_units(), count, random);
  std::sort(units.begin(), units.end());
  return panel.select(units);
}

Model shrink(const Model& model, const Panel& whole, int n_units) {
  Model result = model;
  result.min_size = std::max(
      std::min(model.min_size, natural_size(whole, model)),
      static_cast<int>(1.0 * model.min_size * n_units / whole.n_units()));
  return result;
}

Solution climb_ladder(const Panel& panel, const Model& model,
                      const Control& control, const Vector& given,
                      const Runtime& runtime, SearchReport& report) {
  Random random(Random::derive(control.seed, ~Seed{0}));
  auto size = static_cast<int>(first_rung(panel, model));
  const Panel first = subsample(panel, size, random);
  Control cold = control;
  cold.warm.clear();
  // A subsample's own noise makes close agreement pointless.
  const StoppingRule rule{3, 1.0 / size,
                          3e7 * std::max(1, model.n_groups / 4) *
                              panel.n_rows() / panel.n_units() / 10};
  std::vector<Solution> elite =
      run_starts(first, shrink(model, panel, size), cold,
                 SlopeSource(first, control, given), rule, runtime, report);

  for (std::size_t capacity = 3; size < panel.n_units(); capacity = 1) {
    drop_hopeless(size, elite);
    const bool last = size > panel.n_units() / (2 * kGrowth);
    size = last ? panel.n_units() : size * kGrowth;
    const Panel rung = last ? panel : subsample(panel, size, random);
    elite = climb(rung, shrink(model, panel, size), elite, capacity, runtime);
  }
  for (Labels labels : control.warm) {
    fill_groups(model, random, labels);
    keep_best(settle_from(panel, model, labels, runtime), 1, elite);
  }
  for (int tries = 1; tries < model.n_groups; ++tries) {
    const double before = elite[0].value;
    const Labels labels = rescue_rare_group(panel, model, elite[0], runtime);
    if (labels.empty()) break;
    keep_best(settle_from(panel, model, labels, runtime), 1, elite);
    if (elite[0].value >= before) break;
  }
  return std::move(elite[0]);
}

}  // namespace wgfe

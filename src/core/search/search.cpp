#include "base/floating_point.h"
#include "search/search.h"

#include "search/descent.h"
#include "search/multistart.h"
#include "search/split_merge.h"
#include "search/subsample.h"
#include "search/tuning.h"

namespace wgfe {

namespace {

// The starts run on a subsample. Their best result, and any given groupings,
// then descend on all units.
Solution search_subsample(const Panel& panel, const Model& model, int size,
                          Control control, const SlopeHints& hints,
                          const Runtime& runtime, SearchReport& report) {
  Random random(Random::derive(control.seed, ~Seed{0}));
  std::vector<Labels> groupings = std::exchange(control.warm, {});
  Solution best =
      run_starts(subsample(panel, size, random), shrink(model, panel, size),
                 control, hints, runtime, report);
  report.agreed = false;
  for (Labels& labels : groupings) fill_groups(model, random, labels);
  const auto assigner = make_assigner(panel, model, runtime);
  groupings.push_back(nearest_labels(panel, best.parameters, *assigner));
  const auto partition = make_partition(panel, model, runtime);
  best.value = std::numeric_limits<double>::infinity();
  for (const Labels& labels : groupings) {
    partition->assign(labels);
    momentum_descent(*partition);
    descend_to_local_minimum(*partition);
    best = std::min(best, split_and_merge(*partition, *assigner), is_lower);
  }
  return best;
}

// A unit that its group cannot spare may still gain by changing places with
// another. On a tiny panel this tries every such exchange.
void exchange_held_units(Partition& partition, Solution& best) {
  const int n_units = partition.panel().n_units();
  if (square(n_units) > tuning::kExhaustiveUpTo) return;
  Units held;
  for (int unit = 0; unit < n_units; ++unit) {
    if (!partition.can_leave(unit)) held.push_back(unit);
  }
  for (const int unit : held) {
    for (int other = 0; other < n_units; ++other) {
      Labels labels = best.labels;
      if (labels[unit] == labels[other]) continue;
      std::swap(labels[unit], labels[other]);
      partition.assign(labels);
      if (!clearly_below(partition.value(), best.value)) continue;
      descend_to_local_minimum(partition, true);
      partition.save(best);
    }
  }
}

Solution search_panel(const Panel& panel, const Model& model,
                      const Control& control, const SlopeHints& hints,
                      const Runtime& runtime, SearchReport& report) {
  const bool tuned = control.algorithm == Algorithm::kAuto;
  const int size =
      std::max(tuning::kWholeUpTo, 2 * least_subsample(panel, model));
  if (tuned && panel.n_units() > size) {
    return search_subsample(panel, model, size, control, hints, runtime,
                            report);
  }
  Solution best = run_starts(panel, model, control, hints, runtime, report);
  if (tuned && !control.short_search) {
    // The starts may have worked on a packed panel, with fewer digits.
    const auto partition = make_partition(panel, model, runtime);
    partition->start_from_levels(best.parameters.levels);
    partition->assign(best.labels);
    descend_to_local_minimum(*partition,
                             1.0 * panel.n_units() * (model.n_groups - 1) <=
                                 tuning::kExhaustiveUpTo);
    partition->save(best);
    if (model.effective_sizes) exchange_held_units(*partition, best);
    credit_refinement(best.value, report);
  }
  return best;
}

// A default search whose result only seeds the real one.
Solution preliminary_search(const Panel& panel, Model model,
                            const Criterion& criterion, const Control& control,
                            const Vector& unadjusted, const Runtime& runtime) {
  Control plain;
  plain.short_search = control.short_search;
  plain.seed = Random::derive(~control.seed, criterion.stream());
  model.criterion = &criterion;
  SearchReport unused;
  return search_panel(panel, model, plain, {unadjusted, {}}, runtime, unused);
}

Vector mean_residual_coefs(const Parameters& parameters) {
  const Matrix& residual_coefs = parameters.residual_coefs;
  Vector mean(residual_coefs.rows());
  for (int g = 0; g < residual_coefs.cols(); ++g) {
    add_scaled(mean.data(), 1.0 / residual_coefs.cols(), residual_coefs.col(g),
               residual_coefs.rows());
  }
  mean.back() = 1;
  return mean;
}

// The starting slopes that rest on user input or on another fit, if any. A GFE
// fit also adds its groups to `control`.
Vector initialise(const Standardised& data, const Model& model,
                  Control& control, const Vector& unadjusted,
                  const Runtime& runtime) {
  const Panel& panel = data.panel;
  Random random(~control.seed);
  Solution from;
  if (control.init == Init::kSlopes) return data.residual_coefs(control.slopes);
  if (control.init == Init::kGfe) {
    from = preliminary_search(panel, model, model.criterion->unweighted(),
                              control, unadjusted, runtime);
    control.warm.push_back(from.labels);
  } else if (control.init == Init::kSubsample) {
    const int size =
        std::max(panel.n_units() / 2, model.n_groups * model.min_size);
    from = preliminary_search(subsample(panel, size, random),
                              shrink(model, panel, size), *model.criterion,
                              control, unadjusted, runtime);
  } else if (control.init == Init::kGroups &&
             control.algorithm != Algorithm::kAuto) {
    from.labels = control.warm.at(0);
    fill_groups(model, random, from.labels);
    const auto partition = make_partition(panel, model, runtime);
    partition->assign(from.labels);
    partition->save(from);
  } else {
    return {};
  }
  return mean_residual_coefs(from.parameters);
}

// With weights the least size is an effective number of units, unless they are
// so unequal that no grouping could meet it.
Model with_effective_sizes(const Panel& panel, Model model) {
  if (!panel.weighted() || model.min_size == 1) return model;
  model.effective_sizes = true;
  model.effective_sizes = GroupSizes(panel, model).attainable();
  return model;
}

}  // namespace

Solution search(const Standardised& data, const Control& control,
                const Runtime& runtime, SearchReport& report) {
  const Model model = with_effective_sizes(data.panel, data.model);
  Control full = control;
  SlopeHints hints;
  hints.unadjusted = data.residual_coefs(Vector(data.pooled.kept.back(), 0.0));
  hints.given = initialise(data, model, full, hints.unadjusted, runtime);
  if (control.algorithm == Algorithm::kAuto) {
    for (const Criterion* simpler : model.criterion->warm_starts()) {
      full.warm.push_back(preliminary_search(data.panel, model, *simpler,
                                             control, hints.unadjusted, runtime)
                              .labels);
    }
  }
  return search_panel(data.panel, model, full, hints, runtime, report);
}

Vector descent_path(const Standardised& data, const Labels& labels,
                    const Runtime& runtime) {
  const auto partition = make_partition(data.panel, data.model, runtime);
  partition->assign(labels);
  Vector path{partition->value()};
  const auto recorded = [&](bool lower) {
    if (lower || partition->proposed_value() != partition->value()) {
      path.push_back(partition->proposed_value());
    }
    return lower;
  };
  while (recorded(lloyd_step(*partition))) {
  }
  while (recorded(partition->step()) ||
         recorded(step_refitting_slopes(*partition, false))) {
  }
  return path;
}

}  // namespace wgfe

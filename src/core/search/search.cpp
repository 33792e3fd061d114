#include "base/floating_point.h"
#include "search/search.h"

#include "search/descent.h"
#include "search/subsample.h"
#include "search/subsample_search.h"
#include "search/tuning.h"

namespace wgfe {

namespace {

Solution search_panel(const Panel& panel, const Model& model,
                      const Control& control, const SlopeHints& hints,
                      const Runtime& runtime, SearchReport& report) {
  const bool tuned = control.algorithm == Algorithm::kAuto;
  if (tuned && needs_subsample(panel, model)) {
    return subsample_search(panel, model, control, hints, runtime, report);
  }
  Solution best =
      std::move(run_starts(panel, model, control, hints, runtime, report)[0]);
  if (tuned && panel.n_units() >=
                   tuning::kOneSubsampleFrom * least_subsample(panel, model)) {
    add_rare_groups(panel, model, runtime, best);
  }
  if (tuned && !control.short_search) {
    // The starts may have worked on a packed panel, with fewer digits.
    const auto partition = make_partition(panel, model, runtime);
    partition->start_from_levels(best.parameters.levels);
    partition->assign(best.labels);
    descend_to_local_minimum(*partition,
                             1.0 * panel.n_units() * (model.n_groups - 1) <=
                                 tuning::kExhaustiveUpTo);
    partition->save(best);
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
Vector initialise(const Standardised& data, Control& control,
                  const Vector& unadjusted, const Runtime& runtime) {
  const Panel& panel = data.panel;
  const Model& model = data.model;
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

}  // namespace

Solution search(const Standardised& data, const Control& control,
                const Runtime& runtime, SearchReport& report) {
  Control full = control;
  SlopeHints hints;
  hints.unadjusted = data.residual_coefs(Vector(data.pooled.kept.back(), 0.0));
  hints.given = initialise(data, full, hints.unadjusted, runtime);
  if (control.algorithm == Algorithm::kAuto) {
    for (const Criterion* simpler : data.model.criterion->warm_starts()) {
      full.warm.push_back(preliminary_search(data.panel, data.model, *simpler,
                                             control, hints.unadjusted, runtime)
                              .labels);
    }
  }
  return search_panel(data.panel, data.model, full, hints, runtime, report);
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

// The routine of debias(), and its bootstrap.
#include "corrections/corrected_errors.h"
#include "mixture.h"

namespace bindings {

namespace {

wgfe::Dynamics read_dynamics(const List& list, const wgfe::Job& job) {
  wgfe::Dynamics result{{}, as<std::vector<int>>(list["positions"])};
  const std::vector<int>& position = result.position;
  const IntegerVector lag = list["lag"];
  const NumericVector scale = list["scale"];
  const IntegerVector accumulates = list["accumulates"];
  require(static_cast<int>(position.size()) == job.panel.n_periods() &&
          position[0] == 0 &&
          std::is_sorted(position.begin(), position.end()) &&
          lag.size() == job.panel.n_regressors() &&
          scale.size() == lag.size() && accumulates.size() == lag.size());
  for (int k = 0; k < lag.size(); ++k) {
    if (lag[k] > 0) {
      require(k >= job.model.n_group_slopes || job.model.n_groups == 1);
      result.lags.push_back({k, lag[k], scale[k], accumulates[k] != 0});
    }
  }
  return result;
}

wgfe::Corrections read_corrections(const List& job, const wgfe::Job& in) {
  require(in.model.n_endogenous == 0 && !in.model.criterion->has_covariances());
  wgfe::Corrections result{read_dynamics(job["dynamics"], in), std::nullopt,
                           1.0 * in.panel.n_units()};
  if (job.containsElementNamed("mixture")) {
    // The core gives the mixture weights that are constant within a unit.
    wgfe::Panel unweighted = in.panel;
    unweighted.set_weights(wgfe::Vector(in.panel.n_rows(), 1.0));
    result.mixture = read_mixture_options(job, unweighted);
    result.min_size = job["mixture_min_size"];
  }
  return result;
}

SEXP describe(const wgfe::CorrectedFit& corrected,
              const wgfe::CorrectedErrors& errors, const RowOrder& order) {
  const wgfe::Classification& groups = corrected.grouping.groups;
  const NumericVector residuals = order.restore(errors.residuals);
  return protect([&] {
    List result = describe_estimate(corrected.fit.estimate(), errors.sandwich);
    result["groups"] = to_r(groups.labels);
    result["converged"] = corrected.converged;
    result["residuals"] = residuals;
    result["unit_effects"] = errors.unit_effects;
    result["bread"] = to_r(errors.bread);
    result["probabilities"] = to_r(groups.probabilities);
    result["agreed"] = groups.report.agreed;
    result["influence"] = to_r(errors.influence);
    result["serial_correlation"] = errors.serial_correlation;
    result["serial_influence"] = errors.serial_influence;
    return result;
  });
}

// The job's `groups` are those of the uncorrected fit. If the correction fails,
// the result has only the `failure`, and whether it is that there is `no_root`.
SEXP correct(const List& job) {
  wgfe::Resampling in = read_job(job);
  const wgfe::Runtime runtime = make_runtime(job);
  const wgfe::Corrections corrections = read_corrections(job, in);
  require(!in.labels.empty());
  if (!in.known) in.control.warm = {std::exchange(in.labels, {})};
  try {
    const auto corrected = wgfe::correct(in, corrections, runtime);
    wgfe::require_whole_groups(corrected->grouping);
    return describe(*corrected,
                    corrected_errors(in, corrections, *corrected, runtime),
                    RowOrder(job["design"]));
  } catch (const wgfe::Unfittable& failure) {
    const bool no_root = dynamic_cast<const wgfe::NoRoot*>(&failure) != nullptr;
    return protect([&] {
      return List::create(Named("failure") = failure.what(),
                          Named("no_root") = no_root);
    });
  }
}

wgfe::Procedure procedure(const List& job, const wgfe::Resampling& plan) {
  return wgfe::correction_procedure(read_corrections(job, plan));
}

}  // namespace

const bool kRoutines = add_routines({routine<correct>("core_correct")});
const bool kProcedure = add_procedure("corrections", procedure);

}  // namespace bindings

// The routines of mgfe().
#include "mixture.h"

#include "mixture/curvature.h"
#include "mixture/mixture_errors.h"

namespace bindings {

wgfe::MixtureOptions read_mixture_options(const List& job,
                                          const wgfe::Panel& panel) {
  const List list = job["mixture"];
  const int correlation = list["correlation"];
  wgfe::MixtureOptions options{static_cast<wgfe::Correlation>(correlation - 1),
                               list["tries_free"], list["df"],
                               as<std::vector<bool>>(list["predetermined"]),
                               as<std::vector<int>>(list["positions"])};
  const std::vector<int>& position = options.position;
  require(correlation >= 1 && correlation <= 4 && !(options.df <= 0) &&
          panel.weights_by_unit() &&
          static_cast<int>(options.predetermined.size()) ==
              panel.n_regressors() &&
          static_cast<int>(position.size()) == panel.n_periods() &&
          position[0] == 0 && std::is_sorted(position.begin(), position.end()));
  return options;
}

namespace {

// Call these inside protect().
List describe_errors(const wgfe::MixtureErrors& errors) {
  return List::create(Named("vcov") = to_r(errors.slopes),
                      Named("joint") = to_r(errors.joint),
                      Named("conditional") = to_r(errors.conditional),
                      Named("effect_slope") = to_r(errors.effects_by_slopes),
                      Named("influence") = to_r(errors.influence),
                      Named("n_parameters") = errors.n_parameters,
                      Named("definite") = errors.definite);
}

List describe_distribution(const wgfe::MixtureFit& fit,
                           const wgfe::MixturePoint& point, double least_df) {
  const wgfe::Candidate& maximum = fit.maximum();
  return List::create(
      Named("correlation") = static_cast<int>(maximum.correlation) + 1,
      Named("shape") = to_r(point.shape.matrix),
      Named("unit_share") = point.shape.unit_share,
      Named("autoregression") = point.shape.autoregression,
      Named("df") = point.df, Named("least_df") = least_df,
      Named("scale") = fit.estimate().scale,
      Named("log_likelihood") = fit.estimate().log_likelihood,
      Named("n_parameters") = maximum.n_parameters,
      Named("n_pinned") = static_cast<int>(
          std::count_if(maximum.pinned.begin(), maximum.pinned.end(),
                        [](int group) { return group >= 0; })));
}

SEXP describe_fit(wgfe::MixtureFit& fit, const RowOrder& order) {
  const wgfe::MixtureEstimate& estimate = fit.estimate();
  const wgfe::MixtureErrors errors = wgfe::mixture_errors(fit);
  const wgfe::Matrix posterior = fit.by_unit(&wgfe::TileState::posterior);
  const wgfe::Matrix prior = fit.by_unit(&wgfe::TileState::prior);
  const wgfe::Likelihood& likelihood = fit.local().likelihood();
  auto residuals = new_column<NumericVector>(
      static_cast<R_xlen_t>(estimate.residuals.size()));
  std::copy(estimate.residuals.begin(), estimate.residuals.end(),
            residuals.begin());
  residuals = order.restore(residuals);
  const wgfe::SearchReport& report = fit.report();
  return protect([&] {
    return List::create(
        Named("groups") = to_r(estimate.labels),
        Named("slopes") = estimate.slopes,
        Named("objective") = -estimate.objective,
        Named("converged") = fit.maximum().converged,
        Named("effects") = to_r(estimate.effects),
        Named("counts") = to_r(estimate.count),
        Named("levels") = estimate.absorbed,
        Named("floored") = estimate.floored, Named("residuals") = residuals,
        Named("unit_effects") = estimate.unit_effects,
        Named("posterior") = to_r(posterior), Named("prior") = to_r(prior),
        Named("errors") = describe_errors(errors),
        Named("distribution") = describe_distribution(
            fit, likelihood.point(), likelihood.problem().least_df()),
        Named("search") = List::create(
            Named("values") = report.values, Named("hits") = report.hits,
            Named("units") = report.units, Named("best") = report.best));
  });
}

// NULL if no start kept enough units in every group.
SEXP fit(const List& job) {
  const wgfe::Resampling in = read_job(job);
  try {
    wgfe::MixtureFit fit(in.panel, in.model,
                         read_mixture_options(job, in.panel), in.control,
                         in.labels, in.panel.n_units(), make_runtime(job));
    return describe_fit(fit, RowOrder(job["design"]));
  } catch (const wgfe::Unfittable&) {
    return R_NilValue;
  }
}

wgfe::Procedure procedure(const List& job, const wgfe::Resampling& plan) {
  return wgfe::mixture_procedure(read_mixture_options(job, plan.panel),
                                 plan.panel.n_units());
}

// The objective and its derivatives at the start that the job's groups give,
// moved by `shift` unless that is empty; and the path of an ascent from there.
SEXP derivatives(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::Runtime runtime = make_runtime(job);
  const wgfe::MixtureOptions options = read_mixture_options(job, in.panel);
  require(!in.labels.empty());
  wgfe::MixtureProblem problem = wgfe::make_problem(
      in.panel, wgfe::Scaling(in.panel, in.model.unit_effects, runtime),
      in.model, options, in.known, in.panel.n_units(), runtime);
  const wgfe::Labels groups = wgfe::groups_by_slot(problem.data, in.labels);
  problem.typical_variance = wgfe::typical_variance(problem, groups, runtime);
  wgfe::LocalFit local(problem, options.correlation, groups, runtime);
  wgfe::Likelihood& likelihood = local.likelihood();
  wgfe::Vector values = local.values();
  likelihood.build_features(values, {});
  const auto shift = as<wgfe::Vector>(job["shift"]);
  require(shift.empty() || shift.size() == values.size());
  for (std::size_t k = 0; k < shift.size(); ++k) values[k] += shift[k];

  const wgfe::Evaluation at = likelihood.evaluate(values);
  const wgfe::Matrix hessian = wgfe::negative_hessian(likelihood, values);
  wgfe::Matrix scores(likelihood.index().size(), in.panel.n_units());
  wgfe::over_scores(likelihood, values,
                    [&](int /*block*/, int slot, const wgfe::Vector& score) {
                      std::copy(score.begin(), score.end(),
                                scores.col(problem.data.unit(slot)));
                    });
  const wgfe::Ascent ascent = local.maximiser().run(values, 0, job["steps"]);
  return protect([&] {
    return List::create(
        Named("objective") = at.objective,
        Named("log_likelihood") = at.log_likelihood,
        Named("gradient") = at.gradient, Named("scores") = to_r(scores),
        Named("hessian") = to_r(hessian), Named("path") = ascent.path);
  });
}

}  // namespace

const bool kRoutines =
    add_routines({routine<fit>("core_mixture"),
                  routine<derivatives>("core_mixture_derivatives")});
const bool kProcedure = add_procedure("mixture", procedure);

}  // namespace bindings

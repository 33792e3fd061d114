// One fit, and what is read from it.
#include "convert.h"
#include "fit/assignment.h"
#include "fit/classify.h"
#include "fit/criteria.h"
#include "search/search.h"

namespace bindings {

List describe_estimate(const wgfe::Estimate& estimate,
                       const wgfe::Sandwich& errors) {
  return List::create(
      Named("slopes") = estimate.slopes,
      Named("objective") = estimate.objective,
      Named("converged") = estimate.converged,
      Named("effects") = to_r(estimate.parameters.effects),
      Named("levels") = estimate.parameters.levels,
      Named("sigma") = estimate.parameters.sigma,
      Named("weights") = estimate.weight, Named("floored") = estimate.floored,
      Named("bread") = to_r(estimate.bread),
      Named("vcov") = to_r(errors.slopes), Named("joint") = to_r(errors.joint),
      Named("conditional") = to_r(errors.conditional),
      Named("effect_slope") = to_r(errors.cross),
      Named("n_parameters") = errors.n_parameters);
}

List describe_fit(const wgfe::Fit& fit, const List& job,
                  const wgfe::Runtime& runtime) {
  const wgfe::Panel& panel = fit.absorber().panel();
  const wgfe::Estimate& estimate = fit.estimate();
  auto residuals = new_column<NumericVector>(panel.n_rows());
  auto unit_effects =
      new_column<NumericVector>(fit.form().unit_effects ? panel.n_units() : 0);
  const wgfe::Sandwich errors =
      wgfe::sandwich(fit, runtime, residuals.begin(),
                     fit.form().unit_effects ? unit_effects.begin() : nullptr);
  const RowOrder order(job["design"]);
  if (!order.sorted()) residuals = order.restore(residuals);
  const wgfe::SearchReport& report = fit.report();
  return protect([&] {
    List result = describe_estimate(estimate, errors);
    result["groups"] = to_r(fit.labels());
    result["counts"] = to_r(fit.absorber().count());
    result["residuals"] = residuals;
    result["unit_effects"] = unit_effects;
    result["covariances"] = to_r(estimate.covariance.covariances);
    result["metrics"] = to_r(estimate.covariance.weights);
    result["barycenter"] = to_r(estimate.covariance.barycenter);
    result["effective_clusters"] = errors.effective_clusters;
    result["search"] = List::create(
        Named("values") = report.values, Named("hits") = report.hits,
        Named("units") = report.units, Named("best") = report.best,
        Named("agreed") = report.agreed, Named("tolerance") = report.tolerance);
    return result;
  });
}

namespace {

SEXP fit(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::Runtime runtime = make_runtime(job);
  return describe_fit(wgfe::Fit(in, runtime), job, runtime);
}

// The regressors and then the instruments, net of all effects, with a column
// for each slope; and the first stage.
SEXP within(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::Fit fit(in, make_runtime(job));
  const wgfe::Absorber& absorber = fit.absorber();
  const int p = absorber.panel().n_regressors();
  const RowOrder order(job["design"]);
  NumericMatrix result = protect([&] {
    return NumericMatrix(in.panel.n_rows(), wgfe::count_slopes(fit.form(), p));
  });
  wgfe::Matrix block = absorber.new_block();
  for (int unit = 0; unit < in.panel.n_units(); ++unit) {
    absorber.deviations(unit, block);
    for (int k = 0; k < p; ++k) {
      const int j = wgfe::slope_index(fit.form(), k, fit.labels()[unit]);
      for (int r = 0; r < in.panel.length(unit); ++r) {
        result(order[in.panel.first_row(unit) + r], j) = block(r, k);
      }
    }
  }
  return protect([&] {
    return List::create(
        Named("columns") = result,
        Named("first_stage") = to_r(fit.estimate().first_stage));
  });
}

std::vector<wgfe::Matrix> read_squares(const List& list, int size) {
  std::vector<wgfe::Matrix> result;
  for (const NumericMatrix matrix : list) {
    require(matrix.nrow() == size && matrix.ncol() == size);
    result.push_back(read_matrix(matrix));
  }
  return result;
}

SEXP assignment(const List& job) {
  const wgfe::Panel panel = read_panel(job["design"]);
  wgfe::AssignmentRule rule;
  wgfe::Parameters& parameters = rule.parameters;
  parameters.residual_coefs = read_matrix(job["coefs"]);
  parameters.effects = read_matrix(job["effects"]);
  parameters.sigma = as<wgfe::Vector>(job["sigma"]);
  rule.covariance.weights = read_squares(job["metrics"], panel.n_periods());
  rule.covariance.covariances =
      read_squares(job["covariances"], panel.n_periods());
  const std::size_t n_groups = parameters.sigma.size();
  const wgfe::Model model{
      &wgfe::find_criterion(as<std::string>(job["criterion"])),
      static_cast<int>(n_groups), 0, job["unit_effects"]};
  const std::size_t n_matrices = model.criterion->has_covariances() * n_groups;
  require(parameters.residual_coefs.rows() == panel.n_variables() &&
          parameters.residual_coefs.cols() == model.n_groups &&
          parameters.effects.rows() == panel.n_periods() &&
          parameters.effects.cols() == model.n_groups &&
          rule.covariance.weights.size() == n_matrices &&
          rule.covariance.covariances.size() == n_matrices);
  const wgfe::Matrix scores = wgfe::assignment_scores(
      panel, read_panel(job["fitted"]), model, rule, make_runtime(job));
  return protect([&] { return to_r(scores); });
}

SEXP small_sample_factor(const List& job) {
  const double factor =
      wgfe::small_sample_factor(read_panel(job["design"]), job["n_parameters"]);
  return protect([&] { return Rf_ScalarReal(factor); });
}

wgfe::Procedure procedure(const List& /*job*/,
                          const wgfe::Resampling& /*plan*/) {
  return wgfe::in_two_steps(wgfe::classify, wgfe::by_least_squares);
}

SEXP descent_path(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::Runtime runtime = make_runtime(job);
  const wgfe::Vector values = wgfe::descent_path(
      wgfe::standardise(in.panel, in.model, runtime), in.labels, runtime);
  return protect([&] { return List::create(Named("values") = values); });
}

}  // namespace

const bool kRoutines =
    add_routines({routine<fit>("core_fit"), routine<within>("core_within"),
                  routine<small_sample_factor>("core_small_sample_factor"),
                  routine<assignment>("core_assignment"),
                  routine<descent_path>("core_descent_path")});
const bool kProcedure = add_procedure("least_squares", procedure);

}  // namespace bindings

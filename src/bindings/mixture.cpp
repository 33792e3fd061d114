// The routines of mgfe().
#include "mixture.h"

#include "mixture/mixture_errors.h"
#include "mixture/mixture_rule.h"

namespace bindings {

namespace {

std::vector<int> read_positions(const List& list, const wgfe::Panel& panel) {
  auto position = as<std::vector<int>>(list["positions"]);
  require(static_cast<int>(position.size()) == panel.n_periods() &&
          position[0] == 0 &&
          std::adjacent_find(position.begin(), position.end(),
                             std::greater_equal<>()) == position.end());
  return position;
}

wgfe::Correlation read_correlation(const List& list) {
  const int correlation = list["correlation"];
  require(correlation >= 1 && correlation <= 4);
  return static_cast<wgfe::Correlation>(correlation - 1);
}

}  // namespace

wgfe::MixtureOptions read_mixture_options(const List& job,
                                          const wgfe::Panel& panel) {
  const List list = job["mixture"];
  wgfe::MixtureOptions options{read_correlation(list), list["tries_free"],
                               list["df"],
                               as<std::vector<bool>>(list["predetermined"]),
                               read_positions(list, panel)};
  require(!(options.df <= 0) && panel.weights_by_unit() &&
          static_cast<int>(options.predetermined.size()) ==
              panel.n_regressors());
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

List describe_logit(const wgfe::Logit& logit, const wgfe::Scaling& scaling) {
  List features;
  for (const wgfe::Feature& feature : logit.features) {
    features.push_back(List::create(static_cast<int>(feature.source),
                                    feature.regressor, feature.path,
                                    feature.factor));
  }
  return List::create(Named("features") = features,
                      Named("coefficients") = to_r(logit.coefficients),
                      Named("centre") = to_r(scaling.centre),
                      Named("scale") = scaling.scale);
}

// What read_maximum() needs.
List describe_maximum(const wgfe::Candidate& maximum) {
  return List::create(Named("values") = maximum.values,
                      Named("features") = maximum.features,
                      Named("pinned") = maximum.pinned,
                      Named("typical_variance") = maximum.typical_variance);
}

List describe_distribution(const wgfe::MixtureFit& fit,
                           const wgfe::Likelihood& likelihood,
                           const wgfe::Matrix& shape) {
  const wgfe::Candidate& maximum = fit.maximum();
  const wgfe::MixturePoint& point = likelihood.point();
  return List::create(
      Named("correlation") = static_cast<int>(maximum.correlation) + 1,
      Named("shape") = to_r(shape), Named("unit_share") = point.shape.share,
      Named("autoregression") = point.shape.rho, Named("df") = point.df,
      Named("least_df") = likelihood.problem().least_df(),
      Named("scale") = fit.estimate().scale,
      Named("log_likelihood") = fit.estimate().log_likelihood,
      Named("n_parameters") = maximum.n_parameters,
      Named("n_held") = maximum.n_held);
}

SEXP describe_fit(wgfe::MixtureFit& fit, const RowOrder& order) {
  const wgfe::MixtureEstimate& estimate = fit.estimate();
  const wgfe::MixtureErrors errors = wgfe::mixture_errors(fit);
  const wgfe::Matrix posterior = fit.by_unit(&wgfe::TileState::posterior);
  const wgfe::Matrix prior = fit.by_unit(&wgfe::TileState::prior);
  const wgfe::Likelihood& likelihood = fit.local().likelihood();
  const wgfe::ParameterIndex& index = likelihood.index();
  const double* values = fit.maximum().values.data();
  const wgfe::Matrix shape =
      likelihood.shape().whole_matrix(values + index.shape());
  const wgfe::Logit logit =
      index.n_logit == 0
          ? wgfe::Logit{{}, wgfe::Matrix(1, index.model.n_groups)}
          : likelihood.features().logit(values + index.logit(0),
                                        index.model.n_groups);
  const NumericVector residuals = order.restore(estimate.residuals);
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
        Named("distribution") = describe_distribution(fit, likelihood, shape),
        Named("logit") = describe_logit(logit, fit.scaling()),
        Named("maximum") = describe_maximum(fit.maximum()),
        Named("search") = List::create(
            Named("values") = report.values, Named("hits") = report.hits,
            Named("units") = report.units, Named("best") = report.best,
            Named("agreed") = report.agreed, Named("tolerance") = 0));
  });
}

wgfe::Candidate read_maximum(const List& list, const wgfe::Resampling& in,
                             wgfe::Correlation correlation) {
  wgfe::Candidate result;
  result.correlation = correlation;
  result.values = as<wgfe::Vector>(list["values"]);
  result.features = as<std::vector<int>>(list["features"]);
  result.pinned = as<wgfe::Labels>(list["pinned"]);
  result.typical_variance = list["typical_variance"];
  require(result.pinned.empty() ||
          static_cast<int>(result.pinned.size()) == in.panel.n_units());
  for (const int group : result.pinned) require(group < in.model.n_groups);
  return result;
}

// NULL if no start kept enough units in every group. It goes on from the job's
// `maximum`, if there is one.
SEXP fit(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::MixtureOptions options = read_mixture_options(job, in.panel);
  std::optional<wgfe::Candidate> from;
  if (job.containsElementNamed("maximum")) {
    from = read_maximum(job["maximum"], in, options.correlation);
  }
  try {
    wgfe::MixtureFit fit(in.panel, in.model, options, in.control, in.labels,
                         in.panel.n_units(), make_runtime(job),
                         from ? &*from : nullptr);
    return describe_fit(fit, RowOrder(job["design"]));
  } catch (const wgfe::Unfittable&) {
    return R_NilValue;
  }
}

wgfe::Procedure procedure(const List& job, const wgfe::Resampling& plan) {
  return wgfe::mixture_procedure(read_mixture_options(job, plan.panel),
                                 plan.panel.n_units());
}

wgfe::Logit read_logit(const List& list, const wgfe::Panel& panel) {
  wgfe::Logit logit{{}, read_matrix(list["coefficients"])};
  for (const List feature : as<List>(list["features"])) {
    const int source = feature[0];
    const int regressor = feature[1];
    const auto path = as<wgfe::Vector>(feature[2]);
    require(source >= 0 && source <= 2 && regressor >= 0 &&
            regressor < panel.n_variables() &&
            static_cast<int>(path.size()) == panel.n_periods());
    logit.features.push_back({static_cast<wgfe::Feature::Source>(source),
                              regressor, path, feature[3]});
  }
  require(logit.coefficients.rows() - 1 ==
          static_cast<int>(logit.features.size()));
  return logit;
}

SEXP log_joint(const List& job) {
  const wgfe::Panel panel = read_panel(job["design"]);
  const List logit = job["logit"];
  const wgfe::MixtureRule rule{
      {job["unit_effects"], read_matrix(logit["centre"]),
       as<wgfe::Vector>(logit["scale"])},
      read_matrix(job["slopes"]),
      read_matrix(job["effects"]),
      as<wgfe::Vector>(job["scale"]),
      read_correlation(job),
      {read_matrix(job["shape"]), {}, job["unit_share"], job["autoregression"]},
      read_positions(job, panel),
      job["df"],
      read_logit(logit, panel)};
  const auto has_size = [](const wgfe::Matrix& matrix, int rows, int cols) {
    return matrix.rows() == rows && matrix.cols() == cols;
  };
  const int n = panel.n_periods();
  const int n_groups = static_cast<int>(rule.scale.size());
  require(n_groups > 0 && rule.logit.coefficients.cols() == n_groups &&
          static_cast<int>(rule.scaling.scale.size()) == panel.n_variables() &&
          has_size(rule.scaling.centre, n, panel.n_variables()) &&
          has_size(rule.slopes, panel.n_regressors(), n_groups) &&
          has_size(rule.effects, n, n_groups) &&
          has_size(rule.shape.matrix, n, n));
  const wgfe::Matrix result = wgfe::log_joint(panel, rule, make_runtime(job));
  return protect([&] { return to_r(result); });
}

}  // namespace

const bool kRoutines = add_routines(
    {routine<fit>("core_mixture"), routine<log_joint>("core_mixture_joint")});
const bool kProcedure = add_procedure("mixture", procedure);

}  // namespace bindings

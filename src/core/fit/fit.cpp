#include "base/floating_point.h"
#include "fit/fit.h"

#include "fit/classify.h"

namespace wgfe {

namespace {

// The absorbed factors are fitted again until WGFE's weights change by less.
constexpr double kWeightTolerance = 1e-9;
constexpr double kAcceptableChange = 1e-6;
constexpr int kMaxRounds = 60;

// Each regressor with a slope per group becomes one for each group.
Panel spread_by_group(const Panel& panel, const Labels& labels,
                      const Model& model) {
  Panel result = panel.head(0);
  for (int j = 0; j < model.n_group_slopes * model.n_groups; ++j) {
    double* column = result.new_column();
    std::fill_n(column, panel.n_rows(), 0.0);
    for (int unit = 0; unit < panel.n_units(); ++unit) {
      if (labels[unit] != j % model.n_groups) continue;
      std::copy_n(panel.values(unit, j / model.n_groups), panel.length(unit),
                  column + panel.first_row(unit));
    }
  }
  for (int k = model.n_group_slopes; k < panel.n_variables(); ++k) {
    result.borrow_column(panel.column(k));
  }
  return result;
}

// Undoes that in the residual coefficients.
Matrix gather_by_group(const Matrix& coefs, const Model& model,
                       int n_variables) {
  Matrix result(n_variables, model.n_groups);
  for (int g = 0; g < model.n_groups; ++g) {
    for (int k = 0; k < n_variables; ++k) {
      result(k, g) = coefs(slope_index(model, k, g), g);
    }
  }
  return result;
}

void require_every_group(const Labels& labels, const Model& model) {
  std::vector<int> sizes(model.n_groups);
  for (const int label : labels) ++sizes.at(label);
  if (*std::min_element(sizes.begin(), sizes.end()) < model.min_size) {
    throw Unfittable("a group has too few units");
  }
}

}  // namespace

Fit::Fit(const Job& job, const Runtime& runtime)
    : Fit(job, classify(job, runtime), runtime) {}

Fit::Fit(const Job& job, Classification groups, const Runtime& runtime,
         Moment* moment)
    : labels_(std::move(groups.labels)),
      form_(job.model),
      report_(std::move(groups.report)) {
  const Model& model = job.model;
  require_every_group(labels_, model);
  if (!groups.data) {
    groups.data = std::make_shared<const Standardised>(standardise(
        job.panel, model, runtime, model.criterion->has_covariances()));
  }
  const bool absorbs = job.panel.n_factors() > 0;
  const Panel columns =
      absorbs ? spread_by_group(job.panel, labels_, model) : job.panel;
  if (absorbs) form_.n_group_slopes = 0;
  Vector weights = groups.group_weights;
  weights.resize(model.n_groups, 1.0);
  double change = kInfinity;
  for (int round = 0; round < kMaxRounds && change >= kWeightTolerance;
       ++round) {
    absorber_ =
        std::make_unique<Absorber>(columns, labels_, form_, runtime, weights);
    estimate_ =
        wgfe::estimate(*absorber_, form_, *groups.data, runtime, moment);
    change = absorbs ? weight_change(weights, estimate_.weight) : 0;
    weights = estimate_.weight;
  }
  if (change >= kAcceptableChange) estimate_.converged = false;
  if (absorbs) {
    estimate_.parameters.residual_coefs =
        gather_by_group(estimate_.coefs, model, job.panel.n_variables());
  }
  estimate_.objective = groups.objective.value_or(estimate_.objective);
}

Vector Fit::residuals() const {
  const Panel& panel = absorber_->panel();
  Vector result(panel.n_rows());
  Matrix block = absorber_->new_block();
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    unit_residuals(*absorber_, estimate_, unit, block,
                   &result[panel.first_row(unit)]);
  }
  return result;
}

Estimates by_least_squares(const Job& job, Classification groups,
                           const Runtime& runtime) {
  const Fit fit(job, std::move(groups), runtime);
  const Estimate& estimate = fit.estimate();
  return {estimate.slopes, estimate.converged, estimate.parameters.effects,
          fit.labels()};
}

}  // namespace wgfe

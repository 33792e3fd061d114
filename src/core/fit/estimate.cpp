#include "base/floating_point.h"
#include "fit/estimate.h"

#include <utility>

namespace wgfe {

namespace {

constexpr double kWeightTolerance = 1e-11;
constexpr double kAcceptableChange = 1e-7;
constexpr int kMaxIterations = 2000;

// The groups' weighted triangles, one under another, have the same
// cross-products as the weighted rows.
Matrix stack(const std::vector<Matrix>& triangles, const Vector& weight,
             const Model& model) {
  const int q = triangles[0].cols();
  Matrix stacked(model.n_groups * q, count_slopes(model, q - 1) + 1);
  for (int g = 0; g < model.n_groups; ++g) {
    for (int k = 0; k < q; ++k) {
      const int top = g * q;
      add_scaled(stacked.col(slope_index(model, k, g)) + top,
                 std::sqrt(weight[g]), triangles[g].col(k), k + 1);
    }
  }
  return stacked;
}

// Regresses the last of `columns` on the exogenous and the fitted endogenous
// ones, and sets `first_stage`. An infinite tolerance leaves a column out.
Regression regress_two_stage(Matrix columns, Vector tolerance,
                             const Model& model, Matrix& first_stage) {
  if (model.n_endogenous == 0) return regress(std::move(columns), tolerance);
  const int outcome = columns.cols() - 1;
  const int n_slopes = outcome - model.n_instruments;
  const int n_exogenous = n_slopes - model.n_endogenous;
  Vector exogenous_only = tolerance;
  std::fill_n(&exogenous_only[n_exogenous], model.n_endogenous, kInfinity);
  first_stage = Matrix(n_slopes, outcome);
  for (int j = 0; j < n_exogenous; ++j) first_stage(j, j) = 1;
  for (int j = n_exogenous; j < n_slopes; ++j) {
    Matrix stage = columns;
    std::copy_n(columns.col(j), columns.rows(), stage.col(outcome));
    const Vector slopes = regress(stage, exogenous_only).slopes(outcome + 1);
    multiply(stage, slopes.data(), columns.col(j));
    for (int k = 0; k < outcome; ++k) first_stage(j, k) = slopes[k];
  }
  std::fill(tolerance.begin() + n_slopes, tolerance.end(), kInfinity);
  return regress(std::move(columns), tolerance);
}

// Sets the residual coefficients and sigmas from the slopes, then the weights
// from those. Returns the largest relative change in a weight.
double update(const std::vector<Matrix>& triangles, const Model& model,
              double floor, Estimate& fit) {
  Vector& sigma = fit.parameters.sigma;
  const Vector before = fit.weight;
  Vector residuals(fit.coefs.rows());  // of a triangle's rows
  for (int g = 0; g < model.n_groups; ++g) {
    for (int k = 0; k + 1 + model.n_instruments < fit.coefs.rows(); ++k) {
      fit.coefs(k, g) = -fit.slopes[slope_index(model, k, g)];
    }
    multiply(triangles[g], fit.coefs.col(g), residuals.data());
    const double ssr =
        dot(residuals.data(), residuals.data(), fit.coefs.rows());
    sigma[g] = fit.mass[g] > 0 ? std::sqrt(ssr / fit.mass[g]) : 0;
    if (!model.criterion->scales_by_sigma()) continue;
    fit.weight[g] = 1 / std::max(sigma[g], floor);
    fit.floored[g] = sigma[g] <= floor;
  }
  return weight_change(before, fit.weight);
}

// The norm at which each slope counts as aliased. The search judges a regressor
// by what the one-group fit leaves of it, so a nearly collinear one must not be
// dropped here while it counts there.
Vector slope_tolerances(const Absorber& absorber, const Model& model,
                        const Regression& pooled) {
  const int p = absorber.panel().n_regressors();
  const bool as_searched =
      absorber.panel().n_factors() == 0 && model.n_endogenous == 0;
  Vector tolerance(count_slopes(model, p));
  for (int k = 0, kept = 0; k < p; ++k) {
    double limit = absorber.tolerance(k);
    if (as_searched && pooled.kept[kept] == k) {
      limit = std::clamp(1e-6 * pooled.triangle(kept, kept),
                         absorber.rounding(k), limit);
      ++kept;
    }
    for (int g = 0; g < model.n_groups; ++g) {
      tolerance[slope_index(model, k, g)] = limit;
    }
  }
  return tolerance;
}

// Tolerances that keep the regressors and instruments in use, and no others.
Vector tolerances_in_use(const Regression& regression,
                         const Matrix& first_stage, std::size_t size) {
  Vector tolerance(size, kInfinity);
  for (std::size_t j = 0; j + 1 < regression.kept.size(); ++j) {
    tolerance[regression.kept[j]] = 0;
  }
  for (int j = first_stage.rows(); j < first_stage.cols(); ++j) {
    for (int regressor = 0; regressor < first_stage.rows(); ++regressor) {
      if (first_stage(regressor, j) != 0) tolerance[j] = 0;
    }
  }
  return tolerance;
}

// (R'R)^-1, with zeros for the aliased slopes.
Matrix bread_of(const Regression& regression, int n_slopes) {
  const Matrix inverse = regression.inverse_triangle();
  Matrix bread(n_slopes, n_slopes);
  for (int k = 0; k < inverse.cols(); ++k) {
    for (int j = 0; j <= k; ++j) {
      for (int i = 0; i <= k; ++i) {
        bread(regression.kept[i], regression.kept[j]) +=
            inverse(i, k) * inverse(j, k);
      }
    }
  }
  return bread;
}

// For WGFE, this reweights the groups until their weights stop changing.
Regression solve_slopes(const Absorber& absorber, const Model& model,
                        const Standardised& data, const Runtime& runtime,
                        Moment* moment, Estimate& fit) {
  const int n_slopes = count_slopes(model, absorber.panel().n_regressors()) -
                       model.n_instruments;
  const double floor = kSigmaFloor * data.scale;
  const std::vector<Matrix> triangles = absorber.triangles();
  Vector tolerance = slope_tolerances(absorber, model, data.pooled);
  const auto weighted_fit = [&](const std::vector<Matrix>& groups) {
    return regress_two_stage(stack(groups, fit.weight, model), tolerance, model,
                             fit.first_stage);
  };
  // The unweighted fit decides what is aliased, so the weights cannot.
  Regression regression = weighted_fit(triangles);
  tolerance = tolerances_in_use(regression, fit.first_stage, tolerance.size());
  if (!fit.covariance.roots.empty()) {
    regression = weighted_fit(absorber.triangles(fit.covariance.roots));
  }
  if (moment != nullptr) moment->prepare(absorber, model);
  for (int step = 0;; ++step) {
    fit.slopes = regression.slopes(n_slopes);
    if (moment != nullptr) {
      moment->solve(bread_of(regression, n_slopes), fit.weight, fit.slopes);
    }
    const double change = update(triangles, model, floor, fit);
    if (!model.criterion->scales_by_sigma()) return regression;
    runtime.checkpoint();
    regression = weighted_fit(triangles);
    if (step > 0 && change < kWeightTolerance) return regression;
    if (step == kMaxIterations) {
      // Rounding alone can keep the weights from meeting the tolerance.
      if (change >= kAcceptableChange) fit.converged = false;
      return regression;
    }
  }
}

// The effects of the groups and of the factors' levels, at the fitted slopes.
void set_effects(const Absorber& absorber, const Model& model, Estimate& fit) {
  Vector& levels = fit.parameters.levels;
  levels.resize(absorber.levels().rows());
  multiply(absorber.levels(), fit.coefs.col(0), levels.data());
  // A lone level is the intercept, and stands as every group's path.
  const double intercept = levels.size() == 1 ? std::exchange(levels[0], 0) : 0;
  for (int g = 0; g < model.n_groups; ++g) {
    double* effects = fit.parameters.effects.col(g);
    multiply(absorber.effects(g), fit.coefs.col(g), effects);
    for (int t = 0; t < absorber.panel().n_periods(); ++t) {
      const bool empty = !model.basis && absorber.count()(t, g) == 0;
      effects[t] = empty ? kNaN : effects[t] + intercept;
    }
  }
}

}  // namespace

double weight_change(const Vector& before, const Vector& after) {
  double change = 0;
  for (std::size_t g = 0; g < before.size(); ++g) {
    change = std::max(change, std::abs(after[g] / before[g] - 1));
  }
  return change;
}

Estimate estimate(const Absorber& absorber, const Model& model,
                  const Standardised& data, const Runtime& runtime,
                  Moment* moment) {
  const Panel& panel = absorber.panel();
  Estimate fit;
  fit.parameters = {panel.n_variables(), panel.n_periods(), model.n_groups};
  fit.coefs = fit.parameters.residual_coefs;
  fit.weight.assign(model.n_groups, 1.0);
  fit.floored.assign(model.n_groups, false);
  fit.mass.assign(model.n_groups, 0.0);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    fit.mass[absorber.labels()[unit]] += data.panel.mass(unit);
  }
  fit.covariance =
      model.criterion->fit_covariances(data, absorber.labels(), runtime);
  fit.converged = fit.covariance.converged && absorber.converged();
  if (!fit.covariance.singular.empty()) fit.floored = fit.covariance.singular;

  const Regression regression =
      solve_slopes(absorber, model, data, runtime, moment, fit);
  const auto n_slopes = static_cast<int>(fit.slopes.size());
  fit.bread = bread_of(regression, n_slopes);
  for (int j = 0; j < n_slopes; ++j) {
    if (fit.bread(j, j) == 0) fit.slopes[j] = kNaN;
  }
  set_effects(absorber, model, fit);
  fit.parameters.residual_coefs = fit.coefs;
  Vector mass = fit.mass;  // in the units of the weights as they were given
  for (double& each : mass) each *= panel.weight_scale();
  fit.objective =
      model.criterion->objective(mass, fit.parameters.sigma, fit.covariance);
  return fit;
}

double unit_residuals(const Absorber& absorber, const Estimate& estimate,
                      int unit, Matrix& block, double* residuals) {
  const int length = absorber.panel().length(unit);
  const int p = absorber.panel().n_regressors();
  const double* b = estimate.coefs.col(absorber.labels()[unit]);
  absorber.deviations(unit, block);
  std::copy_n(block.col(p), length, residuals);
  double unit_effect = block(length, p);
  for (int k = 0; k < p; ++k) {
    add_scaled(residuals, b[k], block.col(k), length);
    unit_effect += b[k] * block(length, k);
  }
  return unit_effect;
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "fit/sandwich.h"

#include "effects/factor_solver.h"
#include "fit/score_sums.h"

namespace wgfe {

namespace {

// a'b
Matrix cross_product(const Matrix& a, const Matrix& b) {
  Matrix result(a.cols(), b.cols());
  for (int j = 0; j < b.cols(); ++j) {
    for (int i = 0; i < a.cols(); ++i) {
      result(i, j) = dot(a.col(i), b.col(j), a.rows());
    }
  }
  return result;
}

int count_parameters(const Fit& fit, const Runtime& runtime) {
  const GroupEffects& effects = fit.absorber().group_effects();
  int count = effects.rank() + factor_rank(effects, runtime);
  for (const double slope : fit.estimate().slopes) {
    count += std::isnan(slope) ? 0 : 1;
  }
  return count;
}

// An effect is that of the outcome less xbar'theta, where xbar holds those of
// the regressors. So a cluster moves it by f - xbar' d, where d is its move of
// the slopes. `moves` holds the sums of d f'.
void add_effect_variances(const Fit& fit, const Matrix& moves,
                          const Vector& own, double factor, Sandwich& result) {
  const Model& form = fit.form();
  const int p = fit.absorber().panel().n_regressors() - form.n_instruments;
  const int n_periods = result.joint.rows();
  for (int cell = 0; cell < moves.cols(); ++cell) {
    const int g = cell / n_periods;
    const int t = cell % n_periods;
    const Matrix& means = fit.absorber().effects(g);
    for (int j = 0; j < moves.rows(); ++j) {
      double covariance = factor * moves(j, cell);
      for (int k = 0; k < p; ++k) {
        covariance -= result.slopes(slope_index(form, k, g), j) * means(t, k);
      }
      result.cross(cell, j) = covariance;
    }
    double variance = factor * own[cell];
    for (int k = 0; k < p; ++k) {
      const int j = slope_index(form, k, g);
      variance -=
          means(t, k) * (factor * moves(j, cell) + result.cross(cell, j));
    }
    result.joint(t, g) = std::max(variance, 0.0);
    result.conditional(t, g) = own[cell];
  }
}

}  // namespace

double small_sample_factor(const Panel& panel, int n_parameters) {
  const double n = panel.n_rows();
  const double clusters = panel.n_clusters();
  const double top =
      panel.clustered() ? (n - 1) * clusters / std::max(clusters - 1, 1.0) : n;
  return top / std::max(n - n_parameters, 1.0);
}

Sandwich sandwich(const Fit& fit, const Runtime& runtime, double* residuals,
                  double* unit_effects) {
  const Panel& panel = fit.absorber().panel();
  const Estimate& estimate = fit.estimate();
  const ScoreSums sums = sum_scores(fit, runtime, residuals, unit_effects);
  // How each entry of a score moves the slopes, a slope a column.
  const Matrix response =
      fit.form().n_endogenous > 0
          ? cross_product(estimate.first_stage, estimate.bread)
          : estimate.bread;
  const int n_slopes = response.cols();
  const Matrix cells(panel.n_periods(), fit.form().n_groups);
  Sandwich result{Matrix(n_slopes, n_slopes), cells, cells,
                  Matrix(sums.cross.cols(), n_slopes),
                  count_parameters(fit, runtime)};
  const double factor = small_sample_factor(panel, result.n_parameters);
  result.slopes.add(cross_product(response, cross_product(sums.meat, response)),
                    factor);
  // Rounding can take a variance of zero below it.
  for (int j = 0; j < n_slopes; ++j) {
    result.slopes(j, j) = std::max(result.slopes(j, j), 0.0);
  }
  runtime.checkpoint();
  add_effect_variances(fit, cross_product(response, sums.cross), sums.own,
                       factor, result);
  return result;
}

}  // namespace wgfe

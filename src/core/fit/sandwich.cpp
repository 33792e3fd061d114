#include "base/floating_point.h"
#include "fit/sandwich.h"

#include "effects/factor_solver.h"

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

bool is_nested_in_clusters(const Panel& panel, const Factor& factor) {
  std::vector<int> cluster(factor.n_levels, -1);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const int end = panel.first_row(unit + 1);
    for (int row = panel.first_row(unit); row < end; ++row) {
      int& seen = cluster[factor.level[row]];
      if (seen >= 0 && seen != panel.cluster(unit)) return false;
      seen = panel.cluster(unit);
    }
  }
  return true;
}

Matrix transposed(const Matrix& a) {
  Matrix result(a.cols(), a.rows());
  for (int j = 0; j < a.cols(); ++j) {
    for (int i = 0; i < a.rows(); ++i) result(j, i) = a(i, j);
  }
  return result;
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
  int k = n_parameters;
  for (int f = 0; f < panel.n_factors(); ++f) {
    const Factor& factor = panel.factor(f);
    if (is_nested_in_clusters(panel, factor)) k -= factor.n_levels - 1;
  }
  // Nested factors can share levels, but the slopes count in any case.
  k = std::max(k, std::min(n_parameters, panel.n_variables()));
  const double n = panel.n_rows();
  const double clusters = panel.n_clusters();
  const double top =
      panel.clustered() ? (n - 1) * clusters / std::max(clusters - 1, 1.0) : n;
  return top / std::max(n - k, 1.0);
}

Sandwich sandwich(const Fit& fit, const Runtime& runtime, double* residuals,
                  double* unit_effects) {
  const Estimate& estimate = fit.estimate();
  const Matrix response =
      fit.form().n_endogenous > 0
          ? cross_product(estimate.first_stage, estimate.bread)
          : estimate.bread;
  return sandwich(
      fit,
      sum_scores(fit, transposed(response), runtime, residuals, unit_effects),
      response, fit.absorber().panel(), runtime);
}

Sandwich sandwich(const Fit& fit, const ScoreSums& sums, const Matrix& response,
                  const Panel& sample, const Runtime& runtime) {
  const int n_slopes = response.cols();
  const Matrix cells(sample.n_periods(), fit.form().n_groups);
  Sandwich result{Matrix(n_slopes, n_slopes), cells, cells,
                  Matrix(sums.cross.cols(), n_slopes),
                  count_parameters(fit, runtime)};
  const double factor = small_sample_factor(sample, result.n_parameters);
  result.slopes.add(cross_product(response, cross_product(sums.meat, response)),
                    factor);
  // Rounding can take a variance of zero below it.
  for (int j = 0; j < n_slopes; ++j) {
    result.slopes(j, j) = std::max(result.slopes(j, j), 0.0);
  }
  for (std::size_t j = 0; j < sums.leverage.size(); ++j) {
    result.effective_clusters.push_back(square(sums.leverage[j]) /
                                        sums.squared_leverage[j]);
  }
  runtime.checkpoint();
  add_effect_variances(fit, cross_product(response, sums.cross), sums.own,
                       factor, result);
  return result;
}

}  // namespace wgfe

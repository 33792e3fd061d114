#include "base/floating_point.h"
#include "fit/sandwich.h"

#include <utility>

#include "base/wide.h"
#include "effects/factor_solver.h"
#include "fit/unit_score.h"

namespace wgfe {

namespace {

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

ScoreSums sum_over_clusters(const Panel& panel, const AddUnit& add_unit,
                            const ScoreSums& empty, const Runtime& runtime) {
  const int n = panel.n_units();
  Units order(n);
  std::iota(order.begin(), order.end(), 0);
  if (panel.clustered()) {
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
      return panel.cluster(a) < panel.cluster(b);
    });
  }
  const double state =
      (empty.meat.rows() + 1.0) * (empty.meat.cols() + empty.cross.cols());
  const int n_blocks = panel.clustered() ? 1 : count_blocks(n, state);
  std::vector<ScoreSums> blocks(n_blocks, empty);
  runtime.over_blocks(n, n_blocks, [&](int block, int begin, int end) {
    // Each block needs its own copy, which may hold working memory.
    // NOLINTNEXTLINE(performance-unnecessary-copy-initialization)
    const AddUnit add = add_unit;
    ScoreSums sums = empty;
    for (int i = begin; i < end; ++i) {
      if (i % 256 == 0) runtime.checkpoint();
      add(order[i], sums);
      if (i + 1 == end ||
          panel.cluster(order[i + 1]) != panel.cluster(order[i])) {
        sums.end_cluster();
      }
    }
    blocks[block] = std::move(sums);
  });
  ScoreSums all = empty;
  for (const ScoreSums& block : blocks) {
    all.meat.add(block.meat);
    all.cross.add(block.cross);
    all.own.add(block.own);
    all.leverage.add(block.leverage);
  }
  return all;
}

// Adds a unit's partial leverages, given its `deviations`. `moves` is room for
// how far each of its rows moves one slope, and for kWidth more numbers.
template <int kWidth>
void add_leverage(const Fit& fit, const Matrix& response, int unit,
                  const Matrix& deviations, double* moves, ScoreSums& sums) {
  const Panel& panel = fit.absorber().panel();
  const int g = fit.labels()[unit];
  const int length = panel.length(unit);
  for (int j = 0; j < response.rows(); ++j) {
    // The last vector may run on into the next column, at worst the outcome's.
    for (int top = 0; top < length; top += kWidth) {
      typename Simd<kWidth>::Real sum = {};
      for (int k = 0; k < panel.n_regressors(); ++k) {
        typename Simd<kWidth>::Real rows;
        load(rows, deviations.col(k) + top);
        sum += rows * response(j, slope_index(fit.form(), k, g));
      }
      store(moves + top, sum);
    }
    const double squares = panel.weighted() ? panel.sum_of_squares(unit, moves)
                                            : dot(moves, moves, length);
    sums.add_leverage(j, fit.estimate().weight[g] * squares);
  }
}

// An effect is that of the outcome less xbar'theta, where xbar holds those of
// the regressors. So a cluster moves it by f - xbar' d, where d is its move of
// the slopes. `moves` holds the sums of d f'.
void add_effect_variances(const Fit& fit, const Matrix& moves,
                          const double* own, double factor, Sandwich& result) {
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

ScoreSums::ScoreSums(int n_scores, int n_cells, int n_slopes)
    : meat(n_scores, n_scores),
      cross(n_scores, n_cells),
      own(n_cells, 1),
      leverage(n_slopes, 2),
      score_(n_scores),
      moves_(n_cells),
      leverage_(n_slopes) {}

void ScoreSums::end_cluster() {
  const int n = meat.rows();
  for (int k = 0; k < n; ++k) {
    if (score_[k] != 0) add_scaled(meat.col(k), score_[k], score_.data(), n);
  }
  for (const int cell : moved_) {
    const double move = std::exchange(moves_[cell], 0);
    own(cell, 0) += square(move);
    add_scaled(cross.col(cell), move, score_.data(), n);
  }
  for (int j = 0; j < leverage.rows(); ++j) {
    leverage(j, 0) += leverage_[j];
    leverage(j, 1) += square(std::exchange(leverage_[j], 0));
  }
  std::fill(score_.begin(), score_.end(), 0.0);
  moved_.clear();
}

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
  const Panel& panel = fit.absorber().panel();
  const Matrix response =
      fit.form().n_endogenous > 0
          ? matrix_product(estimate.bread, estimate.first_stage)
          : estimate.bread;
  const auto add_unit = [&, score = UnitScore(fit, residuals, unit_effects),
                         moves = Vector(panel.longest() + 4)](
                            int unit, ScoreSums& sums) mutable {
    const int g = fit.labels()[unit];
    score.measure(unit, [&](int t, double move) {
      sums.add_move(g * panel.n_periods() + t, move);
    });
    for (int k = 0; k < panel.n_regressors(); ++k) {
      sums.add_score(slope_index(fit.form(), k, g), score.score()[k]);
    }
    with_widest([&](auto width) {
      add_leverage<width>(fit, response, unit, score.deviations(), moves.data(),
                          sums);
    });
  };
  return sandwich(fit, panel, add_unit, response, runtime);
}

Sandwich sandwich(const Fit& fit, const Panel& sample, const AddUnit& add_unit,
                  const Matrix& response, const Runtime& runtime) {
  const int n_slopes = response.rows();
  const int n_cells = sample.n_periods() * fit.form().n_groups;
  const ScoreSums sums = sum_over_clusters(
      sample, add_unit, {response.cols(), n_cells, n_slopes}, runtime);
  const Matrix cells(sample.n_periods(), fit.form().n_groups);
  Sandwich result{Matrix(n_slopes, n_slopes), cells, cells,
                  Matrix(n_cells, n_slopes), count_parameters(fit, runtime)};
  const double factor = small_sample_factor(sample, result.n_parameters);
  const Matrix half = matrix_product(response, sums.meat);
  result.slopes.add(matrix_product(half, transposed(response)), factor);
  for (int j = 0; j < n_slopes; ++j) {
    // Rounding can take a variance of zero below it.
    result.slopes(j, j) = std::max(result.slopes(j, j), 0.0);
    result.effective_clusters.push_back(square(sums.leverage(j, 0)) /
                                        sums.leverage(j, 1));
  }
  runtime.checkpoint();
  add_effect_variances(fit, matrix_product(response, sums.cross),
                       sums.own.col(0), factor, result);
  return result;
}

}  // namespace wgfe

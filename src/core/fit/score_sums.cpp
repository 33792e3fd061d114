#include "base/floating_point.h"
#include "fit/score_sums.h"

namespace wgfe {

namespace {

// Adds a unit's partial leverages, given its `deviations`.
void add_leverage(const Fit& fit, const Matrix& response, int unit,
                  const Matrix& deviations, Vector& moves, Vector& leverage) {
  const Panel& panel = fit.absorber().panel();
  const int g = fit.labels()[unit];
  for (int r = 0; r < panel.length(unit); ++r) {
    moves.assign(response.rows(), 0.0);
    for (int k = 0; k < panel.n_regressors(); ++k) {
      add_scaled(moves.data(), deviations(r, k),
                 response.col(slope_index(fit.form(), k, g)), response.rows());
    }
    const double weight =
        fit.estimate().weight[g] * panel.weight(panel.first_row(unit) + r);
    for (int j = 0; j < response.rows(); ++j) {
      leverage[j] += weight * square(moves[j]);
    }
  }
}

ScoreSums empty_sums(int n_scores, int n_cells, std::size_t n_slopes) {
  return {Matrix(n_scores, n_scores), Matrix(n_scores, n_cells),
          Vector(n_cells), Vector(n_slopes), Vector(n_slopes)};
}

// Adds one cluster's, and sets them back to zero.
void take_leverage(Vector& leverage, ScoreSums& sums) {
  for (std::size_t j = 0; j < leverage.size(); ++j) {
    sums.leverage[j] += leverage[j];
    sums.squared_leverage[j] += square(leverage[j]);
    leverage[j] = 0;
  }
}

void add_score(const Vector& score, ScoreSums& sums) {
  for (int k = 0; k < sums.meat.cols(); ++k) {
    add_scaled(sums.meat.col(k), score[k], score.data(), sums.meat.rows());
  }
}

void add_influence(const Vector& score, int cell, double influence,
                   ScoreSums& sums) {
  sums.own[cell] += square(influence);
  add_scaled(sums.cross.col(cell), influence, score.data(), sums.cross.rows());
}

// Adds one group's sums, by regressor and period, to those of all.
void add_group(const ScoreSums& group, int g, const Model& model,
               ScoreSums& all) {
  const int n_periods = group.cross.cols();
  for (int j = 0; j < group.meat.rows(); ++j) {
    const int row = slope_index(model, j, g);
    for (int k = 0; k < group.meat.cols(); ++k) {
      all.meat(row, slope_index(model, k, g)) += group.meat(j, k);
    }
    for (int t = 0; t < n_periods; ++t) {
      all.cross(row, g * n_periods + t) += group.cross(j, t);
    }
  }
  for (int t = 0; t < n_periods; ++t)
    all.own[g * n_periods + t] += group.own[t];
  for (std::size_t j = 0; j < all.leverage.size(); ++j) {
    all.leverage[j] += group.leverage[j];
    all.squared_leverage[j] += group.squared_leverage[j];
  }
}

// A unit's score touches only its own group's slopes and effects.
void sum_by_unit(const Fit& fit, const Matrix& response,
                 const UnitScore& prototype, const Runtime& runtime,
                 ScoreSums& all) {
  const Panel& panel = fit.absorber().panel();
  const int n_groups = fit.form().n_groups;
  const int p = panel.n_regressors();
  const int n_blocks = count_blocks(
      panel.n_units(), n_groups * (p + 1.0) * (p + panel.n_periods()));
  std::vector<std::vector<ScoreSums>> blocks(n_blocks);
  runtime.over_blocks(
      panel.n_units(), n_blocks, [&](int b, int begin, int end) {
        UnitScore unit_score = prototype;
        blocks[b].assign(n_groups,
                         empty_sums(p, panel.n_periods(), all.leverage.size()));
        Vector leverage(response.rows());
        Vector moves;
        for (int unit = begin; unit < end; ++unit) {
          if (unit % 256 == 0) runtime.checkpoint();
          ScoreSums& sums = blocks[b][fit.labels()[unit]];
          unit_score.measure(unit, [&](int t, double influence) {
            add_influence(unit_score.score(), t, influence, sums);
          });
          add_score(unit_score.score(), sums);
          add_leverage(fit, response, unit, unit_score.deviations(), moves,
                       leverage);
          take_leverage(leverage, sums);
        }
      });
  for (const std::vector<ScoreSums>& groups : blocks) {
    for (int g = 0; g < n_groups; ++g) add_group(groups[g], g, fit.form(), all);
  }
}

void sum_by_cluster(const Fit& fit, const Matrix& response,
                    UnitScore unit_score, const Runtime& runtime,
                    ScoreSums& all) {
  const Panel& panel = fit.absorber().panel();
  std::vector<Units> members(panel.n_clusters());
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    members[panel.cluster(unit)].push_back(unit);
  }
  Vector leverage(response.rows());
  Vector moves;
  for (const Units& cluster : members) {
    Vector score(all.meat.rows());
    Vector influences(all.own.size());
    for (const int unit : cluster) {
      if (unit % 256 == 0) runtime.checkpoint();
      const int g = fit.labels()[unit];
      unit_score.measure(unit, [&](int t, double influence) {
        influences[g * panel.n_periods() + t] += influence;
      });
      for (int k = 0; k < panel.n_regressors(); ++k) {
        score[slope_index(fit.form(), k, g)] += unit_score.score()[k];
      }
      add_leverage(fit, response, unit, unit_score.deviations(), moves,
                   leverage);
    }
    add_score(score, all);
    take_leverage(leverage, all);
    for (int cell = 0; cell < all.cross.cols(); ++cell) {
      if (influences[cell] != 0)
        add_influence(score, cell, influences[cell], all);
    }
  }
}

}  // namespace

ScoreSums sum_scores(const Fit& fit, const Matrix& response,
                     const Runtime& runtime, double* residuals,
                     double* unit_effects) {
  const Panel& panel = fit.absorber().panel();
  ScoreSums sums =
      empty_sums(count_slopes(fit.form(), panel.n_regressors()),
                 panel.n_periods() * fit.form().n_groups, response.rows());
  const UnitScore unit_score(fit, residuals, unit_effects);
  if (panel.clustered()) {
    sum_by_cluster(fit, response, unit_score, runtime, sums);
  } else {
    sum_by_unit(fit, response, unit_score, runtime, sums);
  }
  return sums;
}

}  // namespace wgfe

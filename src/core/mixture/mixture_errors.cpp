#include "base/floating_point.h"
#include "mixture/mixture_errors.h"

#include "fit/sandwich.h"
#include "likelihood/curvature.h"

namespace wgfe {

namespace {

// The reported numbers are the slopes and then the group effects.
int count_reported(const ParameterIndex& index) {
  return index.n_mean() - index.n_absorbed;
}

// With unit effects a group's level is its mean residual. These are the
// derivatives of that mean in the parameters, a column for each group.
Matrix level_derivatives(const TiledPanel& data, const MixtureFit& fit) {
  const ParameterIndex& index = fit.maximum().index;
  const Panel& panel = data.panel();
  const Scaling& scaling = fit.scaling();
  Matrix result(index.size(), index.model.n_groups);
  if (!index.model.unit_effects) return result;
  const Vector& rows = fit.estimate().group_rows;
  for (int slot = 0; slot < data.n_units(); ++slot) {
    const int i = data.unit(slot);
    const int g = fit.maximum().groups[slot];
    const double share = -scaling.scale.back() * data.weight(slot) / rows[g];
    for (int r = 0; r < panel.length(i); ++r) {
      const int t = panel.periods(i)[r];
      result(index.effect(t, g), g) += share;
      for (int k = 0; k < index.n_regressors; ++k) {
        result(index.slope(k, g), g) +=
            share * (panel.values(i, k)[r] - scaling.centre(t, k)) /
            scaling.scale[k];
      }
    }
    data.over_levels(slot, [&](int /*cell*/, int level) {
      result(index.absorbed(level), g) += share;
    });
  }
  return result;
}

// How far a score moves the reported numbers. `levels` are the derivatives
// above.
Vector moves_of(Vector score, const MixtureFit& fit, const SparseLdl& hessian,
                const Matrix& levels) {
  const ParameterIndex& index = fit.maximum().index;
  hessian.solve(score.data());
  Vector moves;
  Matrix effects = fit.in_data_units(score, moves);
  for (int g = 0; g < effects.cols(); ++g) {
    const double level = dot(levels.col(g), score.data(), index.size());
    for (int t = 0; t < effects.rows(); ++t)
      moves.push_back(effects(t, g) + level);
  }
  return moves;
}

// Calls body(block, unit, influence) with how far each unit moves the reported
// numbers. With more units than parameters that linear map is tabulated first.
void over_influences(MixtureFit& fit, const SparseLdl& hessian,
                     const ScoreBody& body) {
  Likelihood& likelihood = fit.local().likelihood();
  const TiledPanel& data = likelihood.problem().data;
  const ParameterIndex& index = likelihood.index();
  const Matrix levels = level_derivatives(data, fit);
  const int n = count_reported(index);
  Matrix response(n, data.n_units() > index.size() ? index.size() : 0);
  likelihood.runtime().run(response.cols(), [&](int k) {
    Vector score(index.size());
    score[k] = 1;
    std::copy_n(moves_of(score, fit, hessian, levels).data(), n,
                response.col(k));
  });
  const auto each = [&](int block, int slot, const Vector& score) {
    Vector influence(n);
    if (response.cols() > 0) {
      multiply(response, score.data(), influence.data());
    } else {
      influence = moves_of(score, fit, hessian, levels);
    }
    const int i = data.unit(slot);
    const int g = fit.maximum().groups[slot];
    for (int t = 0; index.model.unit_effects && t < index.n_periods; ++t) {
      influence[n - index.absorbed(0) + index.effect(t, g)] +=
          fit.estimate().unit_effects[i] * data.weight(slot) *
          data.panel().length(i) / fit.estimate().group_rows[g];
    }
    body(block, i, influence);
  };
  over_scores(likelihood, fit.maximum().values, each);
}

// The sums over clusters of each reported number's influence times that of each
// slope, a column each, and in a last column times itself. Also fills
// `of_slopes`.
Matrix sum_squares(MixtureFit& fit, const SparseLdl& hessian,
                   Matrix& of_slopes) {
  const Likelihood& likelihood = fit.local().likelihood();
  const Panel& panel = likelihood.problem().data.panel();
  const int n = count_reported(likelihood.index());
  const int p = of_slopes.cols();
  std::vector<Matrix> parts(likelihood.n_blocks(), Matrix(n, p + 1));
  const auto add = [&](Matrix& sums, const double* influence) {
    for (int k = 0; k < p; ++k)
      add_scaled(sums.col(k), influence[k], influence, n);
    for (int j = 0; j < n; ++j) sums(j, p) += square(influence[j]);
  };
  Matrix by_unit(n, panel.clustered() ? panel.n_units() : 0);
  over_influences(fit, hessian, [&](int block, int i, const Vector& influence) {
    for (int k = 0; k < p; ++k) of_slopes(i, k) = influence[k];
    if (!panel.clustered()) return add(parts[block], influence.data());
    std::copy_n(influence.data(), n, by_unit.col(i));
  });
  Matrix by_cluster(n, panel.clustered() ? panel.n_clusters() : 0);
  for (int i = 0; i < by_unit.cols(); ++i) {
    add_scaled(by_cluster.col(panel.cluster(i)), 1, by_unit.col(i), n);
  }
  Matrix total(n, p + 1);
  for (int c = 0; c < by_cluster.cols(); ++c) add(total, by_cluster.col(c));
  for (const Matrix& part : parts) total.add(part);
  return total;
}

Matrix conditional_variances(const Panel& panel,
                             const MixtureEstimate& estimate) {
  Matrix squares(estimate.count.rows(), estimate.count.cols());
  Matrix weights = squares;
  for (int i = 0; i < panel.n_units(); ++i) {
    const double level =
        estimate.unit_effects.empty() ? 0 : estimate.unit_effects[i];
    for (int r = 0; r < panel.length(i); ++r) {
      const int row = panel.first_row(i) + r;
      const int t = panel.periods(i)[r];
      squares(t, estimate.labels[i]) +=
          square(panel.weight(row) * (estimate.residuals[row] + level));
      weights(t, estimate.labels[i]) += panel.weight(row);
    }
  }
  for (std::size_t k = 0; k < squares.values().size(); ++k) {
    if (weights.col(0)[k] > 0) squares.col(0)[k] /= square(weights.col(0)[k]);
  }
  return squares;
}

}  // namespace

SparseLdl factorise_hessian(MixtureFit& fit) {
  Likelihood& likelihood = fit.local().likelihood();
  Matrix hessian = negative_hessian(likelihood, fit.maximum().values);
  for (int k = 0; k < likelihood.index().n_mean(); ++k) {
    if (!fit.local().maximiser().preconditioner().identified(k)) {
      hessian(k, k) = 0;
    }
  }
  // So is one on a bound, whose curvature there has either sign.
  for (int k = likelihood.first_bounded(); k < likelihood.index().logit(0);
       ++k) {
    hessian(k, k) = std::max(hessian(k, k), 0.0);
  }
  return {hessian, likelihood.runtime()};
}

MixtureErrors mixture_errors(MixtureFit& fit) {
  const ParameterIndex& index = fit.maximum().index;
  const Panel& panel = fit.local().likelihood().problem().data.panel();
  const int n_slopes = count_slopes(index.model, index.n_regressors);
  const int n_cells = index.absorbed(0);
  MixtureErrors errors{
      Matrix(n_slopes, n_slopes), Matrix(index.n_periods, index.model.n_groups),
      conditional_variances(panel, fit.estimate()), Matrix(n_cells, n_slopes),
      Matrix(panel.n_units(), n_slopes)};
  const SparseLdl hessian = factorise_hessian(fit);
  errors.definite = !hessian.indefinite();
  for (int k = 0; k < index.n_mean(); ++k) {
    if (hessian.kept(k)) ++errors.n_parameters;
  }
  const Matrix total = sum_squares(fit, hessian, errors.influence);
  const double factor = small_sample_factor(panel, errors.n_parameters);
  for (int j = 0; j < n_slopes; ++j) {
    for (int i = j; i < n_slopes; ++i) {
      errors.slopes(i, j) = errors.slopes(j, i) = factor * total(i, j);
    }
    add_scaled(errors.effects_by_slopes.col(j), factor, total.col(j) + n_slopes,
               n_cells);
  }
  for (int k = 0; k < n_cells; ++k) {
    errors.joint.col(0)[k] = factor * total(n_slopes + k, n_slopes);
  }
  return errors;
}

}  // namespace wgfe

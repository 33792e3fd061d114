#include "base/floating_point.h"
#include "corrections/nickell.h"

#include "base/eigen.h"
// After base/eigen.h, which configures Eigen.
#include <Eigen/LU>

namespace wgfe {

namespace {

constexpr double kRootTolerance = 1e-11;
constexpr int kMaxNewtonSteps = 100;

using DenseView = Eigen::Map<const Dense>;

DenseView view(const Matrix& matrix) {
  return {matrix.col(0), matrix.rows(), matrix.cols()};
}

// `weight` may be null for equal weights.
void weigh_pairs(const std::vector<int>& position, const int* period,
                 const double* weight, int length, Vector& by_distance) {
  by_distance.assign(position.back() + 1, 0.0);
  double total = 0;
  for (int t = 1; t < length; ++t) {
    for (int s = 0; s < t; ++s) {
      const double pair = weight != nullptr ? weight[s] * weight[t] : 1;
      by_distance[position[period[t]] - position[period[s]]] += pair;
      total += 2 * pair;
    }
  }
  if (total == 0) return;
  for (double& each : by_distance) each /= total;
}

// Z'WZ for a unit whose variables are in `z`. `weighted` is room for a column.
void cross_products(const Panel& panel, int unit, const Matrix& z,
                    Vector& weighted, Matrix& result) {
  const int length = panel.length(unit);
  for (int j = 0; j < z.cols(); ++j) {
    for (int r = 0; r < length; ++r) {
      weighted[r] = panel.weight(panel.first_row(unit) + r) * z(r, j);
    }
    for (int k = 0; k <= j; ++k) {
      result(j, k) = result(k, j) = dot(weighted.data(), z.col(k), length);
    }
  }
}

void add_by_distance(const Matrix& products, const Vector& pairs,
                     Matrix& sums) {
  for (int h = 0; h < sums.cols(); ++h) {
    if (pairs[h] != 0) {
      add_scaled(sums.col(h), pairs[h], products.col(0), sums.rows());
    }
  }
}

// The matrix, lags by slopes, that picks the lags' slopes from all.
Dense lag_selector(const Dynamics& dynamics, const Model& model, int n_slopes) {
  Dense result = Dense::Zero(dynamics.n_lags(), n_slopes);
  for (int j = 0; j < dynamics.n_lags(); ++j) {
    result(j, slope_index(model, dynamics.lags[j].regressor, 0)) = 1;
  }
  return result;
}

// (I - UV)^-1 X, by Woodbury's identity.
Dense solve_low_rank(const Dense& u, const Dense& v, const Dense& x) {
  const Eigen::PartialPivLU<Dense> small(Dense::Identity(v.rows(), v.rows()) -
                                         v.lazyProduct(u));
  const Dense inner = small.solve(Dense(v.lazyProduct(x)));
  return x + u.lazyProduct(inner);
}

}  // namespace

Vector Dynamics::own_slopes(const Model& model, const Vector& slopes) const {
  Vector rho;
  for (const OutcomeLag& lag : lags) {
    const double slope = slopes[slope_index(model, lag.regressor, 0)];
    rho.push_back(std::isnan(slope) ? 0 : slope);
  }
  return rho;
}

double Dynamics::distance(const Vector& rho, const Vector& other) const {
  double result = 0;
  for (int j = 0; j < n_lags(); ++j) {
    result = std::max(result, std::abs((rho[j] - other[j]) * lags[j].scale));
  }
  return result;
}

Matrix Dynamics::propagate(const Vector& rho, const double* shocks) const {
  const int n_steps = position.back() + 1;
  Matrix moves(n_steps, n_lags());
  Vector outcome(shocks, shocks + n_steps);
  for (int h = 1; h < n_steps; ++h) {
    for (int j = 0; j < n_lags(); ++j) {
      const OutcomeLag& lag = lags[j];
      if (lag.accumulates) moves(h, j) = moves(h - 1, j);
      if (h >= lag.lag) moves(h, j) += lag.scale * outcome[h - lag.lag];
      outcome[h] += rho[j] * moves(h, j);
    }
  }
  return moves;
}

Matrix Dynamics::impulse_responses(const Vector& rho) const {
  Vector shock(position.back() + 1);
  shock[0] = 1;
  return propagate(rho, shock.data());
}

PairWeights::PairWeights(const Panel& panel, const std::vector<int>& position)
    : panel_(panel), position_(position) {
  std::vector<int> every(panel.n_periods());
  std::iota(every.begin(), every.end(), 0);
  weigh_pairs(position, every.data(), nullptr, panel.n_periods(), complete_);
}

bool PairWeights::complete(int unit) const {
  return panel_.weights_by_unit() && panel_.length(unit) == panel_.n_periods();
}

const Vector& PairWeights::of(int unit) {
  if (complete(unit)) return complete_;
  weigh_pairs(position_, panel_.periods(unit), panel_.weights(unit),
              panel_.length(unit), weights_);
  return weights_;
}

// delta(theta), and its derivatives with a column for each slope.
struct NickellMoment::Recentring {
  Column value;
  Dense derivative;
};

NickellMoment::NickellMoment(const Dynamics& dynamics, Model model,
                             Runtime runtime)
    : dynamics_(dynamics),
      model_(std::move(model)),
      runtime_(std::move(runtime)) {}

void NickellMoment::prepare(const Absorber& absorber, const Model& form) {
  const Panel& panel = absorber.panel();
  const int q = n_variables_ = panel.n_variables();
  form_ = form;
  products_.assign(form.n_groups, Matrix(q * q, dynamics_.position.back() + 1));
  std::vector<Matrix> of_complete(form.n_groups, Matrix(q, q));
  PairWeights pairs(panel, dynamics_.position);
  Matrix block = absorber.new_block();
  Matrix products(q, q);
  Vector weighted(panel.longest());
  runtime_.over_units(panel.n_units(), 1, [&](int /*block*/, int unit) {
    const int g = absorber.labels()[unit];
    absorber.deviations(unit, block);
    cross_products(panel, unit, block, weighted, products);
    if (pairs.complete(unit)) {
      of_complete[g].add(products);
    } else {
      add_by_distance(products, pairs.of(unit), products_[g]);
    }
  });
  for (int g = 0; g < form.n_groups; ++g) {
    add_by_distance(of_complete[g], pairs.of_complete_units(), products_[g]);
  }
}

NickellMoment::Recentring NickellMoment::recentre(const Vector& slopes,
                                                  const Vector& weight) const {
  const int q = n_variables_;
  const Vector rho = dynamics_.own_slopes(model_, slopes);
  const Matrix responses = dynamics_.impulse_responses(rho);
  Column squares = Column::Zero(responses.rows());  // e'We, by distance
  Dense derivative =
      Dense::Zero(responses.cols(), static_cast<int>(slopes.size()));
  Column b = Column::Ones(q);
  for (int g = 0; g < form_.n_groups; ++g) {
    for (int k = 0; k + 1 < q; ++k) {
      const double slope = slopes[slope_index(form_, k, g)];
      b[k] = std::isnan(slope) ? 0 : -slope;
    }
    for (int h = 1; h < responses.rows(); ++h) {
      const Column with_residuals =
          weight[g] * DenseView(products_[g].col(h), q, q).lazyProduct(b);
      squares[h] += b.dot(with_residuals);
      for (int k = 0; k + 1 < q; ++k) {
        derivative.col(slope_index(form_, k, g)) -=
            2 * with_residuals[k] * view(responses).row(h).transpose();
      }
    }
  }
  // A higher slope on lag j acts as shocks in proportion to that lag.
  for (int j = 0; j < dynamics_.n_lags(); ++j) {
    const Matrix change = dynamics_.propagate(rho, responses.col(j));
    derivative.col(slope_index(model_, dynamics_.lags[j].regressor, 0)) +=
        view(change).transpose().lazyProduct(squares);
  }
  return {view(responses).transpose().lazyProduct(squares), derivative};
}

// Newton's method on delta, from zero. With one lag and a positive slope the
// equation is convex, so the steps rise to its first root, and a derivative
// that changes sign on the way shows that there is none.
void NickellMoment::solve(const Matrix& bread, const Vector& weight,
                          Vector& slopes) {
  const int n_lags = dynamics_.n_lags();
  const Dense columns = view(bread).lazyProduct(
      lag_selector(dynamics_, model_, bread.rows()).transpose());
  Eigen::Map<Column> theta(slopes.data(), bread.rows());
  const Column start = theta;
  Recentring at = recentre(slopes, weight);
  const Column first_step = columns.lazyProduct(at.value);
  Column delta = Column::Zero(n_lags);
  for (int step = 0; step < kMaxNewtonSteps; ++step) {
    const Eigen::PartialPivLU<Dense> jacobian(
        Dense::Identity(n_lags, n_lags) - at.derivative.lazyProduct(columns));
    if (!(jacobian.determinant() > 0)) break;
    const Vector before = dynamics_.own_slopes(model_, slopes);
    delta += jacobian.solve(Dense(at.value - delta));
    if (!delta.allFinite()) break;
    theta = start + columns.lazyProduct(delta);
    has_root_ =
        dynamics_.distance(before, dynamics_.own_slopes(model_, slopes)) <
        kRootTolerance;
    if (has_root_) return;
    at = recentre(slopes, weight);
  }
  has_root_ = false;
  theta = start + first_step;
}

Matrix NickellMoment::response(const Estimate& estimate,
                               const Matrix& feedback) const {
  const Dense select = lag_selector(dynamics_, model_, feedback.rows());
  const Dense at_these_groups =
      solve_low_rank(view(estimate.bread).lazyProduct(select.transpose()),
                     recentre(estimate.slopes, estimate.weight).derivative,
                     view(estimate.bread));
  return plain(solve_low_rank(view(feedback), select, at_these_groups));
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "effects/factor_solver.h"

namespace wgfe {

namespace {

// solve() stops when the gradient is this small next to the column, which is a
// few hundred roundings.
constexpr double kTolerance = 1e-13;
constexpr int kMaxSteps = 5000;
// The most operations that an exact rank may take: a few milliseconds.
constexpr double kRankWork = 2e7;

// Adds each row's entry of `column` to its levels' entries of `sums`.
void sum_levels(const Panel& panel, const double* column, double* sums) {
  const int n_rows = panel.n_rows();
  for (int f = 0; f < panel.n_factors(); ++f) {
    const int* level = panel.factor(f).level.data();
#pragma GCC unroll 4
    for (int row = 0; row < n_rows; ++row) sums[level[row]] += column[row];
    sums += panel.factor(f).n_levels;
  }
}

double weighted_square(const double* weight, const double* x, int n) {
  double sum[4] = {0, 0, 0, 0};
  int i = 0;
  for (; i + 4 <= n; i += 4) {
#pragma GCC unroll 4
    for (int j = 0; j < 4; ++j) sum[j] += weight[i + j] * square(x[i + j]);
  }
  for (; i < n; ++i) sum[0] += weight[i] * square(x[i]);
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

double weighted_square(const Vector& weight, const Vector& x) {
  return weighted_square(weight.data(), x.data(), static_cast<int>(x.size()));
}

}  // namespace

int count_levels(const Panel& panel) {
  int count = 0;
  for (int f = 0; f < panel.n_factors(); ++f) count += panel.factor(f).n_levels;
  return count;
}

void add_levels(const Panel& panel, const double* levels, double sign,
                double* column) {
  const int n_rows = panel.n_rows();
  for (int f = 0; f < panel.n_factors(); ++f) {
    const int* level = panel.factor(f).level.data();
#pragma GCC unroll 4
    for (int row = 0; row < n_rows; ++row) {
      column[row] += sign * levels[level[row]];
    }
    levels += panel.factor(f).n_levels;
  }
}

template <class Body>
void FactorSolver::over_slopes(Body body) const {
  int unknown = count_levels(panel_);
  for (int k = 0; k < n_regressors_; ++k) {
    if (k >= n_group_slopes_) {
      body(unknown++, 0, panel_.column(k), panel_.n_rows());
      continue;
    }
    for (int unit = 0; unit < panel_.n_units(); ++unit) {
      body(unknown + effects_->labels()[unit], panel_.first_row(unit),
           panel_.values(unit, k), panel_.length(unit));
    }
    unknown += effects_->count().cols();
  }
}

void FactorSolver::cross(const Vector& by_row, bool squared,
                         Vector& out) const {
  std::fill(out.begin(), out.end(), 0.0);
  sum_levels(panel_, by_row.data(), out.data());
  over_slopes([&](int unknown, int first, const double* x, int n) {
    out[unknown] += squared ? weighted_square(&by_row[first], x, n)
                            : dot(&by_row[first], x, n);
  });
}

void FactorSolver::update_gradient() {
  for (std::size_t row = 0; row < work_.size(); ++row) {
    work_[row] = weight_[row] * residuals_[row];
  }
  cross(work_, false, gradient_);
  const double before = gradient_norm_;
  gradient_norm_ = weighted_square(scale_, gradient_);
  const double memory = before > 0 ? gradient_norm_ / before : 0;
  for (std::size_t j = 0; j < direction_.size(); ++j) {
    direction_[j] = scale_[j] * gradient_[j] + memory * direction_[j];
  }
}

void FactorSolver::start(const GroupEffects& effects,
                         const Vector& group_weights) {
  effects_ = &effects;
  effects.remove(residuals_.data());
  work_.resize(panel_.n_rows());
  weight_.resize(panel_.n_rows());
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    const double weight = group_weights[effects.labels()[unit]];
    const int end = panel_.first_row(unit + 1);
    for (int row = panel_.first_row(unit); row < end; ++row) {
      weight_[row] = weight * panel_.weight(row);
    }
  }
  scale_.resize(count_levels(panel_) + n_regressors_ +
                n_group_slopes_ * (group_weights.size() - 1));
  cross(weight_, true, scale_);
  for (double& scale : scale_) scale = scale > 0 ? 1 / scale : 0;
  solution_.assign(scale_.size(), 0.0);
  gradient_ = direction_ = solution_;
  gradient_norm_ = 0;
  update_gradient();
}

double FactorSolver::step() {
  std::fill(work_.begin(), work_.end(), 0.0);
  add_levels(panel_, direction_.data(), 1, work_.data());
  over_slopes([&](int unknown, int first, const double* x, int n) {
    add_scaled(&work_[first], direction_[unknown], x, n);
  });
  effects_->remove(work_.data());
  const double curvature = weighted_square(weight_, work_);
  // Only rounding error points along a direction that the effects absorb.
  if (!(curvature > 1e-14 * gradient_norm_)) return gradient_norm_ = 0;
  const double length = gradient_norm_ / curvature;
  const double fall = length * gradient_norm_;
  add_scaled(solution_.data(), length, direction_.data(),
             static_cast<int>(solution_.size()));
  add_scaled(residuals_.data(), -length, work_.data(), panel_.n_rows());
  update_gradient();
  return fall;
}

bool FactorSolver::solve(const double* column, const GroupEffects& effects,
                         const Vector& group_weights, const Runtime& runtime) {
  residuals_.assign(column, column + panel_.n_rows());
  // start() removes the effects again, and so the rounding error of this pass.
  effects.remove(residuals_.data());
  start(effects, group_weights);
  const double enough =
      square(kTolerance) * weighted_square(weight_, residuals_);
  for (int steps = 0; steps < kMaxSteps && gradient_norm_ > enough; ++steps) {
    runtime.checkpoint();
    step();
  }
  return gradient_norm_ <= enough;
}

int factor_rank(const GroupEffects& effects, const Runtime& runtime) {
  const Panel& panel = effects.panel();
  const int n_levels = count_levels(panel);
  if (n_levels == 0) return 0;
  if (n_levels * (square(n_levels) / 6 + 10.0 * panel.n_rows()) > kRankWork) {
    return n_levels - panel.n_factors();
  }
  Matrix products(n_levels, n_levels);
  for (int j = 0; j < n_levels; ++j) {
    runtime.checkpoint();
    Vector level(n_levels);
    Vector dummy(panel.n_rows());
    level[j] = 1;
    add_levels(panel, level.data(), 1, dummy.data());
    effects.remove(dummy.data());
    for (int row = 0; row < panel.n_rows(); ++row) {
      dummy[row] *= panel.weight(row);
    }
    sum_levels(panel, dummy.data(), products.col(j));
  }
  eliminate(products, 0, n_levels, 1e-11 * panel.n_rows());
  int rank = 0;
  for (int j = 0; j < n_levels; ++j) rank += products(j, j) > 0 ? 1 : 0;
  return rank;
}

NetPanel::NetPanel(const Panel& panel, const Model& model)
    : panel_(panel),
      unit_effects_(model.unit_effects),
      gross_(panel.column(panel.n_regressors())) {
  if (panel.n_factors() == 0) return;
  panel_ = panel.head(panel.n_regressors());
  net_ = panel_.new_column();
  std::copy_n(gross_, panel.n_rows(), net_);
}

void NetPanel::set_levels(const Vector& levels) {
  if (levels == levels_) return;
  levels_ = levels;
  std::copy_n(gross_, panel_.n_rows(), net_);
  if (levels.empty()) return;
  add_levels(panel_, levels.data(), -1, net_);
  for (int unit = 0; unit_effects_ && unit < panel_.n_units(); ++unit) {
    panel_.centre(unit, net_ + panel_.first_row(unit));
  }
}

}  // namespace wgfe

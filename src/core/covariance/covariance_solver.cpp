#include "base/floating_point.h"
#include "covariance/covariance_solver.h"

namespace wgfe {

namespace {
// The least eigenvalue of a covariance, as a share of the residual variance.
constexpr double kEigenvalueFloor = 1e-6;
}  // namespace

CovarianceSolver::CovarianceSolver(const Panel& panel, const Model& model,
                                   const Runtime& runtime)
    : panel_(panel),
      runtime_(runtime),
      unit_effects_(model.unit_effects),
      groups_(model.n_groups),
      slopes_(panel.n_variables(), model),
      factor_(Dense::Identity(panel.n_periods(), panel.n_periods())),
      deviation_(panel.n_periods() * panel.n_variables()) {}

void CovarianceSolver::rebuild(const Labels& labels) {
  const Eigen::Index size = deviation_.size();
  for (Group& group : groups_) {
    group = {0, Column::Zero(size), Dense::Zero(size, size), {}};
  }
  runtime_.over_units(panel_.n_units(), 1, [&](int /*block*/, int unit) {
    update(unit, labels[unit], 1);
  });
}

// Only the blocks on and below the diagonal of the scatter are kept.
void CovarianceSolver::update(int unit, int group_index, int sign) {
  Group& group = groups_[group_index];
  const int n_periods = panel_.n_periods();
  const auto size = static_cast<int>(deviation_.size());
  for (int k = 0, j = 0; k < panel_.n_variables(); ++k) {
    for (int t = 0; t < n_periods; ++t, ++j) {
      deviation_[j] = panel_.values(unit, k)[t] - group.mean[j];
    }
  }
  const double change = sign * panel_.weight(panel_.first_row(unit));
  const double after =
      group.size + change > kEmptyCell ? group.size + change : 0;
  const double step = after > 0 ? change / after : 0;
  group.mean += step * deviation_;
  for (int j = 0; j < size; ++j) {
    const int top = j - j % n_periods;
    add_scaled(&group.scatter(top, j), group.size * step * deviation_[j],
               &deviation_[top], size - top);
  }
  group.size = after;
}

Column CovarianceSolver::effects(int group) const {
  const Eigen::Index n = panel_.n_periods();
  Column result = Column::Zero(n);
  for (int k = 0; k < panel_.n_variables(); ++k) {
    result +=
        residual_coefs()(k, group) * groups_[group].mean.segment(k * n, n);
  }
  return result;
}

Dense CovarianceSolver::covariance(int group) const {
  const Eigen::Index n = panel_.n_periods();
  const double* b = residual_coefs().col(group);
  const double share = 1 / std::max(groups_[group].size, kEmptyCell);
  Dense result = Dense::Zero(n, n);
  for (int k = 0; k < panel_.n_variables(); ++k) {
    for (int j = k; j < panel_.n_variables(); ++j) {
      const auto block = groups_[group].scatter.block(j * n, k * n, n, n);
      result += (j == k ? 0.5 : 1) * share * b[j] * b[k] *
                (block + block.transpose());
    }
  }
  return result;
}

// Unit effects leave no variance along the constant vector. Giving every group
// the same variance there adds just that much to tr Omega, and leaves the
// barycenter of the other T - 1 directions as it is.
bool CovarianceSolver::regularise(Dense& covariance) const {
  const int n = panel_.n_periods();
  const double floor = kEigenvalueFloor * variance_;
  covariance.array() += level_variance() / n;
  // Cholesky's method succeeds if every eigenvalue is above the floor.
  const Eigen::LLT<Dense> above(covariance - floor * Dense::Identity(n, n));
  if (above.info() == Eigen::Success) return false;
  const Eigen::SelfAdjointEigenSolver<Dense> eigen(covariance);
  const Dense raised =
      eigen.eigenvectors() * eigen.eigenvalues().cwiseMax(floor).asDiagonal();
  covariance = raised * eigen.eigenvectors().transpose();
  return true;
}

Spectrum CovarianceSolver::decompose(const Dense& regular) const {
  const Dense half = regular * factor_;
  const Eigen::SelfAdjointEigenSolver<Dense> eigen(
      Dense(factor_.transpose() * half));
  const double noise = 1e-16 * eigen.eigenvalues().maxCoeff() + 1e-200;
  return {eigen.eigenvectors(), factor_ * eigen.eigenvectors(),
          eigen.eigenvalues().cwiseMax(noise).cwiseSqrt()};
}

double CovarianceSolver::step_barycenter() {
  const int n = panel_.n_periods();
  const auto n_groups = static_cast<int>(groups_.size());
  const auto share = [&](int g) { return size(g) / panel_.n_units(); };
  std::vector<Dense> covariances(n_groups);
  variance_ = square(kSigmaFloor);
  for (int g = 0; g < n_groups; ++g) {
    covariances[g] = covariance(g);
    variance_ += share(g) * std::abs(covariances[g].trace()) / n;
  }
  Dense next = Dense::Zero(n, n);
  for (int g = 0; g < n_groups; ++g) {
    regularise(covariances[g]);
    const auto [vectors, basis, roots] = decompose(covariances[g]);
    const Dense scaled = basis * roots.cwiseInverse().asDiagonal();
    groups_[g].weight = scaled * basis.transpose();
    next.noalias() +=
        share(g) * covariances[g] * Dense(scaled * vectors.transpose());
  }
  factor_ = next;
  return factor_.squaredNorm() - level_variance();
}

// Least squares on each group's scatter in the metric of A_g.
void CovarianceSolver::solve_slopes() {
  const Eigen::Index n = panel_.n_periods();
  const int q = panel_.n_variables();
  std::vector<GroupStatistics> weighted;
  for (const Group& group : groups_) {
    Matrix scatter(q, q);
    for (int k = 0; k < q; ++k) {
      for (int j = k; j < q; ++j) {
        const auto block = group.scatter.block(j * n, k * n, n, n);
        scatter(j, k) = block.cwiseProduct(group.weight).sum();
      }
    }
    weighted.push_back({group.size * group.weight.trace(), {}, {}, scatter});
  }
  slopes_.solve(weighted);
}

double CovarianceSolver::solve(double tolerance, int max_steps,
                               const Accuracy& accuracy) {
  double value = 0;
  for (int step = 1;; ++step) {
    runtime_.checkpoint();
    const double last = value;
    value = step_barycenter();
    if (std::abs(value - last) <= tolerance * value || step == max_steps ||
        out_of_reach(accuracy, last, value)) {
      return value;
    }
    solve_slopes();
  }
}

CovarianceFit CovarianceSolver::final_fit(double scale) {
  const double variance = square(scale);
  const double first = solve(1e-14, 1000);
  // The criterion converges long before the slopes do, being flat at its
  // minimum, so a few more steps follow.
  CovarianceFit fit;
  fit.objective = variance * solve(-1, 20);
  fit.converged = std::abs(variance * first - fit.objective) <=
                  1e-8 * fit.objective + 1e-12 * variance;
  Dense barycenter = factor_ * factor_.transpose();
  barycenter.array() -= level_variance() / panel_.n_periods();
  fit.barycenter = plain(variance * barycenter);
  for (int g = 0; g < static_cast<int>(groups_.size()); ++g) {
    Dense own = covariance(g);
    fit.covariances.push_back(plain(variance * own));
    fit.singular.push_back(regularise(own));
    fit.weights.push_back(plain(groups_[g].weight));
    const Eigen::SelfAdjointEigenSolver<Dense> eigen(groups_[g].weight);
    fit.roots.push_back(plain(eigen.operatorSqrt()));
  }
  return fit;
}

}  // namespace wgfe

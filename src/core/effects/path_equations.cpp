#include "base/floating_point.h"
#include "effects/path_equations.h"

#include <numeric>

namespace wgfe {

PathEquations::PathEquations(const Panel& panel, const Model& model)
    : panel_(panel),
      basis_(model.basis.get()),
      unit_effects_(model.unit_effects),
      component_(panel.n_periods(), panel.n_periods() - 1) {
  const int n_terms = model.basis ? basis_->cols() : panel.n_periods();
  unit_terms_ = Matrix(n_terms, n_terms);
}

void PathEquations::add(int unit, int sign) {
  if (!unit_effects_) return;
  const int length = panel_.length(unit);
  const int* period = panel_.periods(unit);
  // The unit's weighted sum of each term that it has.
  Vector& sums = unit_sums_;
  sums.assign(basis_ == nullptr ? length : basis_->cols(), 0.0);
  const auto n = static_cast<int>(sums.size());
  for (int r = 0; r < length; ++r) {
    const double weight = panel_.weight(panel_.first_row(unit) + r);
    if (basis_ == nullptr) {
      sums[r] = weight;
    } else {
      for (int k = 0; k < n; ++k) sums[k] += weight * (*basis_)(period[r], k);
    }
  }
  const auto term = [&](int k) { return basis_ == nullptr ? period[k] : k; };
  const double scale = sign / panel_.total_weight(unit);
  for (int k = 0; k < n; ++k) {
    double* column = unit_terms_.col(term(k));
    for (int j = k; j < n; ++j) column[term(j)] -= scale * sums[k] * sums[j];
  }
}

void PathEquations::factorise(const double* count) {
  count_.assign(count, count + panel_.n_periods());
  system_ = unit_terms_;
  if (basis_ == nullptr) {
    factorise_dummies();
  } else {
    factorise_basis();
  }
  component_weight_.assign(count_.size(), 0.0);
  for (int t = 0; t < panel_.n_periods(); ++t) {
    component_weight_[component_[t]] += count[t];
  }
}

// The matrix is a graph Laplacian, whose columns sum to zero. Taking each pivot
// from that sum, as Grassmann, Taksar and Heyman do, avoids all cancellation.
// The pivot is zero at the last period of each component.
void PathEquations::factorise_dummies() {
  const int n = system_.rows();
  for (int t = 0; t < n; ++t) {
    double* column = system_.col(t);
    column[t] = -std::accumulate(column + t + 1, column + n, 0.0);
    eliminate(system_, t, t + 1, kEmptyCell);
  }
  for (int t = n - 1; t >= 0; --t) {
    const double* column = system_.col(t);
    const double* strongest_link = std::min_element(column + t + 1, column + n);
    component_[t] = column[t] > 0 ? component_[strongest_link - column] : t;
  }
}

void PathEquations::factorise_basis() {
  for (int k = 0; k < system_.rows(); ++k) {
    for (int j = k; j < system_.rows(); ++j) {
      for (int t = 0; t < basis_->rows(); ++t) {
        system_(j, k) += count_[t] * (*basis_)(t, j) * (*basis_)(t, k);
      }
    }
  }
  const double total = std::accumulate(count_.begin(), count_.end(), 0.0);
  eliminate(system_, 0, system_.rows(), kBasisTolerance * total);
}

void PathEquations::solve(const double* totals, const double* centred,
                          double* effects) const {
  const int n_periods = panel_.n_periods();
  if (basis_ == nullptr) {
    std::copy_n(centred, n_periods, effects);
    solve_eliminated(system_, effects);
  } else {
    Vector terms(basis_->cols());
    for (int k = 0; k < basis_->cols(); ++k) {
      terms[k] = dot(basis_->col(k), centred, n_periods);
    }
    solve_eliminated(system_, terms.data());
    std::fill_n(effects, n_periods, 0.0);
    for (int k = 0; k < basis_->cols(); ++k) {
      add_scaled(effects, terms[k], basis_->col(k), n_periods);
    }
  }
  if (!has_mean()) return;
  Vector excess(n_periods);
  for (int t = 0; t < n_periods; ++t) {
    excess[component_[t]] += totals[t] - count_[t] * effects[t];
  }
  for (int t = 0; t < n_periods; ++t) {
    const double weight = component_weight_[component_[t]];
    if (weight > 0) effects[t] += excess[component_[t]] / weight;
  }
}

int PathEquations::rank() const {
  int rank = 0;
  for (int k = 0; k < system_.rows(); ++k) rank += system_(k, k) > 0 ? 1 : 0;
  if (!has_mean()) return rank;
  for (const double weight : component_weight_) rank += weight > 0 ? 1 : 0;
  return rank;
}

}  // namespace wgfe

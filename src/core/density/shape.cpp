#include "base/floating_point.h"
#include "density/shape.h"

namespace wgfe {

namespace {

using namespace mixture_tuning;

// tanh(reach sin(x / reach)) and its derivative. It meets its bounds at a
// finite x, so that a maximum on a bound is an ordinary stationary point.
std::pair<double, double> bounded(double x, double reach) {
  const double value = std::tanh(reach * std::sin(x / reach));
  return {value, (1 - square(value)) * std::cos(x / reach)};
}

}  // namespace

int ErrorShape::n_parameters() const {
  const int rank = n_periods() - (unit_effects_ ? 1 : 0);
  if (kind_ == Correlation::kFree) return rank * (rank + 1) / 2 - 1;
  if (kind_ != Correlation::kAr1) return 0;
  // Two periods show only one correlation.
  return std::clamp(rank - 1, 0, unit_effects_ ? 1 : 2);
}

void ShapeValue::tabulate(int longest_lag) {
  log_rest = std::log(1 - share);
  powers.assign(longest_lag + 1, 0.0);
  powers[0] = 1;
  // The powers stop before they are subnormal, which is slow.
  for (int lag = 0; lag < longest_lag && std::abs(powers[lag]) > 1e-50; ++lag) {
    powers[lag + 1] = rho * powers[lag];
  }
}

ShapeValue ErrorShape::at(const double* parameters, int n) const {
  const int count = n_parameters();
  if (kind_ == Correlation::kFree && count > 0) return unrestricted(parameters);
  const auto [rho, rho_slope] =
      bounded(count > 0 ? parameters[0] : 0, kAutoregressionReach);
  const auto [root, root_slope] =
      bounded(count > 1 ? parameters[1] : 0, kUnitShareReach);
  ShapeValue shape{
      Matrix(n, n),          std::vector(n > 0 ? count : 0, Matrix(n, n)),
      square(root),          rho,
      2 * root * root_slope, rho_slope};
  shape.tabulate(position_.back());
  for (int t = 0; t < n; ++t) {
    for (int s = 0; s < n; ++s) {
      const int lag = std::abs(position_[t] - position_[s]);
      shape.matrix(s, t) = shape.share + (1 - shape.share) * shape.powers[lag];
      if (count == 0 || lag == 0) continue;
      shape.derivatives[0](s, t) =
          (1 - shape.share) * lag * shape.powers[lag - 1] * rho_slope;
      if (count == 1) continue;
      shape.derivatives[1](s, t) =
          (1 - shape.powers[lag]) * shape.share_derivative;
    }
  }
  return shape;
}

// Helmert's contrasts if there are unit effects.
Matrix ErrorShape::basis() const {
  Matrix result(n_periods(), n_periods() - (unit_effects_ ? 1 : 0));
  for (int j = 0; j < result.cols(); ++j) {
    if (unit_effects_) {
      const double entry = 1 / std::sqrt((j + 1.0) * (j + 2));
      std::fill_n(result.col(j), j + 1, entry);
      result(j + 1, j) = -(j + 1) * entry;
    } else {
      result(j, j) = 1;
    }
  }
  return result;
}

// S is B L L' B' rescaled. The parameters are the columns of the triangle L,
// with its diagonal in logs and its first entry fixed at 1.
ShapeValue ErrorShape::unrestricted(const double* parameters) const {
  const int n = n_periods();
  const Matrix b = basis();
  const int rank = b.cols();
  Matrix root(n, rank);
  Vector diagonal(rank, 1.0);
  for (int j = 0, k = -1; j < rank; ++j) {
    if (j > 0) diagonal[j] = std::exp(parameters[k]);
    for (int i = j; i < rank; ++i, ++k) {
      add_scaled(root.col(j), i == j ? diagonal[j] : parameters[k], b.col(i),
                 n);
    }
  }
  const double trace = dot(root.col(0), root.col(0), n * rank);
  const double factor = (1 - kEigenvalueFloor) * rank / trace;
  ShapeValue shape{Matrix(n, n), {}};
  shape.matrix.add(matrix_product(root, transposed(root)), factor);
  for (int j = 0; j < rank; ++j) {
    for (int i = std::max(j, 1); i < rank; ++i) {
      const double chain = i == j ? diagonal[j] : 1;
      Matrix& derivative = shape.derivatives.emplace_back(n, n);
      for (int t = 0; t < n; ++t) {
        add_scaled(derivative.col(t), chain * factor * root(t, j), b.col(i), n);
        add_scaled(derivative.col(t), chain * factor * b(t, i), root.col(j), n);
      }
      derivative.add(shape.matrix,
                     -2 * chain * dot(b.col(i), root.col(j), n) / trace);
    }
  }
  if (unit_effects_) shape.matrix.add(Matrix(n, n, (1 - kEigenvalueFloor) / n));
  for (int t = 0; t < n; ++t) shape.matrix(t, t) += kEigenvalueFloor;
  return shape;
}

}  // namespace wgfe

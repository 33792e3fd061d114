#include "base/floating_point.h"
#include "base/matrix.h"

#include <utility>

#include "base/wide.h"

namespace wgfe {

namespace {

// Eigen's LDLT cannot stop after some variables, nor drop them in their order.
// A whole solve is 1.4 times as fast as it with 6 variables and 2.1 with 21.
template <int kWidth>
bool eliminate_columns(Matrix& a, int first, int last, double tolerance) {
  const int n = a.rows();
  bool full_rank = true;
  for (int j = first; j < last; ++j) {
    double* column = a.col(j);
    if (!(column[j] > tolerance)) {
      std::fill(column + j, column + n, 0.0);
      full_rank = false;
      continue;
    }
    const double inverse = 1 / column[j];
    int end = n;  // a rotating panel's equations are banded
    while (column[end - 1] == 0) --end;
    for (int k = j + 1; k < end; ++k) {
      const double multiplier = column[k] * inverse;
      wide_add<kWidth>(a.col(k) + k, -multiplier, column + k, end - k);
      column[k] = multiplier;
    }
  }
  return full_rank;
}

// Each run of rows keeps its sums in registers, which is nearly twice as fast
// as adding the columns one by one. It is a sixth of mgfe() with 200 effects.
template <int kWidth>
void multiply_in_runs(const Matrix& a, const double* x, double* out) {
  using Real = typename Simd<kWidth>::Real;
  constexpr int kVectors = 4;
  constexpr int kRun = kVectors * kWidth;
  const int n = a.rows();
  if (n < kRun) {
    std::fill_n(out, n, 0.0);
    for (int k = 0; k < a.cols(); ++k) {
      if (x[k] != 0) wide_add<kWidth>(out, x[k], a.col(k), n);
    }
    return;
  }
  for (int next = 0; next < n; next += kRun) {
    const int top = std::min(next, n - kRun);  // the last run overlaps
    Real sums[kVectors] = {};
    for (int k = 0; k < a.cols(); ++k) {
      if (x[k] == 0) continue;
#pragma GCC unroll 4
      for (std::ptrdiff_t j = 0; j < kVectors; ++j) {
        Real term;
        load(term, a.col(k) + top + j * kWidth);
        sums[j] += term * x[k];
      }
    }
#pragma GCC unroll 4
    for (std::ptrdiff_t j = 0; j < kVectors; ++j)
      store(out + top + j * kWidth, sums[j]);
  }
}

}  // namespace

void multiply(const Matrix& a, const double* x, double* out) {
  with_widest([&](auto width) { multiply_in_runs<width>(a, x, out); });
}

Matrix matrix_product(const Matrix& a, const Matrix& b) {
  Matrix result(a.rows(), b.cols());
  for (int j = 0; j < b.cols(); ++j) multiply(a, b.col(j), result.col(j));
  return result;
}

Matrix transposed(const Matrix& a) {
  Matrix result(a.cols(), a.rows());
  for (int j = 0; j < a.cols(); ++j) {
    for (int i = 0; i < a.rows(); ++i) result(j, i) = a(i, j);
  }
  return result;
}

double quadratic_form(const Matrix& a, const double* b, int first) {
  const int n = a.rows();
  double total = 0;
  for (int j = first; j < n; ++j) {
    const double* column = a.col(j);
    const double below = dot(column + j + 1, b + j + 1, n - j - 1);
    total += b[j] * (column[j] * b[j] + 2 * below);
  }
  return total;
}

bool eliminate(Matrix& a, int first, int last, double tolerance) {
  return with_widest([&](auto width) {
    return eliminate_columns<width>(a, first, last, tolerance);
  });
}

void back_substitute(const Matrix& a, int first, int last, double* b) {
  for (int j = last - 1; j >= first; --j) {
    b[j] = -dot(a.col(j) + j + 1, b + j + 1, a.rows() - j - 1);
  }
}

void solve_eliminated(const Matrix& a, double* x) {
  const int n = a.rows();
  for (int j = 0; j < n; ++j) {
    if (x[j] != 0) add_scaled(x + j + 1, -x[j], a.col(j) + j + 1, n - j - 1);
  }
  for (int j = n - 1; j >= 0; --j) {
    x[j] = a(j, j) > 0 ? x[j] / a(j, j) : 0;
    x[j] -= dot(a.col(j) + j + 1, x + j + 1, n - j - 1);
  }
}

bool invert(Matrix& a, double tolerance) {
  const int n = a.rows();
  if (!eliminate(a, 0, n, tolerance)) return false;
  Matrix inverse(n, n);
  for (int k = 0; k < n; ++k) {
    inverse(k, k) = 1;
    solve_eliminated(a, inverse.col(k));
  }
  a = std::move(inverse);
  return true;
}

}  // namespace wgfe

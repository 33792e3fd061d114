// A plain column-major matrix, and the elimination that the inner loops run on
// it in place. Eigen is kept to the few files that need a spectrum or a
// factorisation, because it is slow to compile.
#ifndef WGFE_BASE_MATRIX_H_
#define WGFE_BASE_MATRIX_H_

#include <algorithm>
#include <cstddef>
#include <limits>
#include <numeric>
#include <vector>

namespace wgfe {

using Vector = std::vector<double>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

class Matrix {
 public:
  Matrix() = default;
  Matrix(int rows, int cols, double value = 0)
      : rows_(rows),
        cols_(cols),
        values_(static_cast<std::size_t>(rows) * cols, value) {}

  int rows() const { return rows_; }
  int cols() const { return cols_; }
  double* col(int j) {
    return values_.data() + static_cast<std::size_t>(j) * rows_;
  }
  const double* col(int j) const {
    return values_.data() + static_cast<std::size_t>(j) * rows_;
  }
  double& operator()(int i, int j) { return col(j)[i]; }
  double operator()(int i, int j) const { return col(j)[i]; }
  const Vector& values() const { return values_; }

  void fill(double value) { std::fill(values_.begin(), values_.end(), value); }

  void add(const Matrix& other, double weight = 1) {
    for (std::size_t i = 0; i < values_.size(); ++i) {
      values_[i] += weight * other.values_[i];
    }
  }

 private:
  int rows_ = 0;
  int cols_ = 0;
  Vector values_;
};

inline double square(double x) { return x * x; }

inline double sum_of(const Vector& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

inline double dot(const double* a, const double* b, int n) {
  double sum[4] = {0, 0, 0, 0};
  int i = 0;
  for (; i + 4 <= n; i += 4) {
    sum[0] += a[i] * b[i];
    sum[1] += a[i + 1] * b[i + 1];
    sum[2] += a[i + 2] * b[i + 2];
    sum[3] += a[i + 3] * b[i + 3];
  }
  for (; i < n; ++i) sum[0] += a[i] * b[i];
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

// y += weight * x, for arrays that do not overlap.
inline void add_scaled(double* __restrict y, double weight,
                       const double* __restrict x, int n) {
  int i = 0;
  for (; i + 2 <= n; i += 2) {
    y[i] += weight * x[i];
    y[i + 1] += weight * x[i + 1];
  }
  if (i < n) y[i] += weight * x[i];
}

// out = a x, for arrays that do not overlap.
void multiply(const Matrix& a, const double* x, double* out);
Matrix matrix_product(const Matrix& a, const Matrix& b);
Matrix transposed(const Matrix& a);

// The functions below read and write the lower triangle of a symmetric matrix.

// b'Ab over the variables from `first` on.
double quadratic_form(const Matrix& a, const double* b, int first = 0);

// Partials variables first, ..., last - 1 out of those after them (A = LDL').
// A pivot at or below `tolerance` marks a variable that adds nothing: its
// column becomes zero. Returns whether every pivot was kept.
bool eliminate(Matrix& a, int first, int last, double tolerance);

// After eliminate(), sets b[first], ..., b[last - 1] to minimise b'Ab given the
// later entries of b.
void back_substitute(const Matrix& a, int first, int last, double* b);

// After eliminate() of every variable, replaces `x` by a solution of Az = x, in
// which the variables that add nothing are zero.
void solve_eliminated(const Matrix& a, double* x);

// Replaces `a` by its whole inverse, or returns false if it is singular.
bool invert(Matrix& a, double tolerance);

}  // namespace wgfe

#endif  // WGFE_BASE_MATRIX_H_

#include "base/floating_point.h"
#include "base/qr.h"

#include <cmath>

#include "base/wide.h"

namespace wgfe {

namespace {

constexpr int kBufferRows = 96;

// One Householder reflection per column folds `n_rows` rows into the triangle.
// With 3 to 21 columns this is 4 to 7 times as fast as Eigen's HouseholderQR of
// the triangle over the rows, as base/eigen.h configures it.
template <int kWidth>
void fold(Matrix& rows, int n_rows, Matrix& triangle) {
  const int n = triangle.cols();
  Vector products(n);
  for (int j = 0; j < n; ++j) {
    const double* below = rows.col(j);
    for (int k = j; k < n; ++k) products[k] = dot(below, rows.col(k), n_rows);
    if (products[j] < 1e-290) continue;
    const double diagonal = triangle(j, j);
    const double norm =
        -std::copysign(std::sqrt(square(diagonal) + products[j]), diagonal);
    const double head = diagonal - norm;
    const double scale = 1 / (norm * head);
    for (int k = j + 1; k < n; ++k) {
      const double step = scale * (head * triangle(j, k) + products[k]);
      triangle(j, k) += step * head;
      wide_add<kWidth>(rows.col(k), step, below, n_rows);
    }
    triangle(j, j) = norm;
  }
}

}  // namespace

StreamingQr::StreamingQr(int n_columns)
    : triangle_(n_columns, n_columns), buffer_(kBufferRows, n_columns) {}

void StreamingQr::add(const Matrix& block, int n_rows) {
  for (int done = 0; done < n_rows;) {
    const int count = std::min(n_rows - done, kBufferRows - buffered_);
    for (int k = 0; k < buffer_.cols(); ++k) {
      std::copy_n(block.col(k) + done, count, buffer_.col(k) + buffered_);
    }
    done += count;
    buffered_ += count;
    if (buffered_ == kBufferRows) flush();
  }
}

const Matrix& StreamingQr::triangle() {
  flush();
  return triangle_;
}

void StreamingQr::flush() {
  with_widest([&](auto width) { fold<width>(buffer_, buffered_, triangle_); });
  buffered_ = 0;
}

Vector Regression::slopes(int n_regressors) const {
  const int rank = triangle.cols() - 1;
  Vector result(n_regressors, 0.0);
  for (int j = rank - 1; j >= 0; --j) {
    double rest = triangle(j, rank);
    for (int k = j + 1; k < rank; ++k) rest -= triangle(j, k) * result[kept[k]];
    result[kept[j]] = rest / triangle(j, j);
  }
  return result;
}

Matrix Regression::inverse_triangle() const {
  const int rank = triangle.cols() - 1;
  Matrix inverse(rank, rank);
  for (int k = 0; k < rank; ++k) {
    double* x = inverse.col(k);
    x[k] = 1;
    for (int j = k; j >= 0; --j) {
      x[j] /= triangle(j, j);
      add_scaled(x, -x[j], triangle.col(j), j);
    }
  }
  return inverse;
}

// Eigen cannot do this: its QR drops columns by size, at one tolerance for all.
Regression regress(Matrix columns, const Vector& tolerance) {
  const int n = columns.rows();
  const int outcome = columns.cols() - 1;
  Matrix full(outcome + 1, outcome + 1);
  Regression result;
  for (int j = 0; j <= outcome; ++j) {
    const double* column = columns.col(j);
    const double norm = std::sqrt(dot(column, column, n));
    if (j < outcome && !(norm > tolerance[j])) continue;
    result.kept.push_back(j);
    full(j, j) = norm;
    for (int k = j + 1; k <= outcome; ++k) {
      full(j, k) = dot(column, columns.col(k), n) / norm;
      add_scaled(columns.col(k), -full(j, k) / norm, column, n);
    }
  }
  const int size = static_cast<int>(result.kept.size());
  result.triangle = Matrix(size, size);
  for (int k = 0; k < size; ++k) {
    for (int j = 0; j <= k; ++j) {
      result.triangle(j, k) = full(result.kept[j], result.kept[k]);
    }
  }
  return result;
}

}  // namespace wgfe

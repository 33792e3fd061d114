#include "base/floating_point.h"
#include "likelihood/sparse_ldl.h"

#include "base/wide.h"
#include "density/tuning.h"

namespace wgfe {

using namespace mixture_tuning;

SparseLdl::SparseLdl(const Matrix& matrix, const Runtime& runtime)
    : factor_(transposed(matrix)), inverse_pivots_(matrix.rows()) {
  for (int j = 0; j < size(); ++j) {
    if (j % 64 == 63) runtime.checkpoint();
    double* row = factor_.col(j);
    int first = 0;
    while (first < j && row[first] == 0) ++first;
    first_.push_back(first);
    substitute(row, first, j);
    double pivot = row[j];
    for (int i = first; i < j; ++i) {
      pivot -= square(row[i]) * inverse_pivots_[i];
      row[i] *= inverse_pivots_[i];
    }
    const double diagonal = std::abs(row[j]);
    if (diagonal <= kLeastDiagonal) continue;
    if (pivot > kAliased * diagonal) inverse_pivots_[j] = 1 / pivot;
    if (pivot < kClearlyNegative * diagonal) indefinite_ = true;
  }
}

void SparseLdl::substitute(double* b, int begin, int end) const {
  with_widest([&](auto /*width*/) {
    for (int j = begin; j < end; ++j) {
      const int k = std::max(begin, first_[j]);
      b[j] -= dot(factor_.col(j) + k, b + k, j - k);
    }
  });
}

void SparseLdl::solve(double* b) const {
  const int n = size();
  substitute(b, 0, n);
  for (int j = 0; j < n; ++j) b[j] *= inverse_pivots_[j];
  with_widest([&](auto width) {
    for (int j = n - 1; j > 0; --j) {
      const int k = first_[j];
      wide_add<width>(b + k, -b[j], factor_.col(j) + k, j - k);
    }
  });
}

}  // namespace wgfe

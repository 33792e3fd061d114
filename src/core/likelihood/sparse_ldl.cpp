#include "base/floating_point.h"
#include "likelihood/sparse_ldl.h"

#include <cmath>

#include "base/wide.h"
#include "density/tuning.h"

namespace wgfe {

using namespace mixture_tuning;

SparseLdl::SparseLdl(Matrix matrix, double tolerance, const Runtime& runtime)
    : factor_(std::move(matrix)), pivots_(factor_.rows()) {
  const int n = factor_.rows();
  Vector diagonal(n);
  for (int j = 0; j < n; ++j) diagonal[j] = std::abs(factor_(j, j));
  for (int j = 0; j < n; ++j) {
    if (j % 64 == 63) runtime.checkpoint();
    double* column = factor_.col(j);
    const bool present = diagonal[j] > kLeastDiagonal;
    if (present && column[j] > tolerance * diagonal[j]) {
      pivots_[j] = column[j];
      find_runs(j);
    } else if (present && column[j] < kClearlyNegative * diagonal[j]) {
      indefinite_ = true;
    }
    starts_.push_back(runs_.size());
    with_widest([&](auto width) {
      for (std::size_t a = starts_[j]; a < runs_.size(); ++a) {
        for (int k = runs_[a].begin; k < runs_[a].end; ++k) {
          const double multiplier = column[k] / column[j];
          for (std::size_t b = a; b < runs_.size(); ++b) {
            const int i = std::max(runs_[b].begin, k);
            wide_add<width>(factor_.col(k) + i, -multiplier, column + i,
                            runs_[b].end - i);
          }
          column[k] = multiplier;
        }
      }
    });
  }
}

void SparseLdl::find_runs(int column) {
  for (int i = column + 1; i < factor_.rows(); ++i) {
    if (factor_(i, column) == 0) continue;
    if (runs_.size() == starts_.back() || runs_.back().end < i) {
      runs_.push_back({i, i});
    }
    ++runs_.back().end;
  }
}

void SparseLdl::solve(double* b) const {
  const int n = factor_.rows();
  for (int j = 0; j < n; ++j) {
    for (std::size_t a = starts_[j]; a < starts_[j + 1] && b[j] != 0; ++a) {
      const auto [begin, end] = runs_[a];
      add_scaled(b + begin, -b[j], factor_.col(j) + begin, end - begin);
    }
  }
  for (int j = n - 1; j >= 0; --j) {
    b[j] = kept(j) ? b[j] / pivots_[j] : 0;
    for (std::size_t a = starts_[j]; a < starts_[j + 1]; ++a) {
      const auto [begin, end] = runs_[a];
      b[j] -= dot(factor_.col(j) + begin, b + begin, end - begin);
    }
  }
}

}  // namespace wgfe

// Sums weighted outer products of rows, a batch at a time.
#ifndef WGFE_DENSITY_OUTER_SUM_H_
#define WGFE_DENSITY_OUTER_SUM_H_

#include "base/outer_products.h"

namespace wgfe {

class OuterSum {
 public:
  explicit OuterSum(int size)
      : rows_((size + kRowPadding - 1) / kRowPadding * kRowPadding, kBatch),
        total_(size, size) {}

  // Room for the next row, all zeros, which is to have this weight.
  double* next(double weight) {
    if (n_ == kBatch) flush();
    weights_[n_] = weight;
    return rows_.col(n_++);
  }

  // Adds the sum to the lower triangle of `to`, at these rows and columns
  // counted from `first`.
  void add_to(Matrix& to, const int* place, int first = 0) {
    flush();
    for (int j = 0; j < total_.rows(); ++j) {
      for (int i = j; i < total_.rows(); ++i)
        to(first + place[i], first + place[j]) += total_(i, j);
    }
  }

 private:
  static constexpr int kBatch = 64;

  void flush() {
    if (n_ > 0) add_outer_products(rows_, weights_, n_, total_);
    std::fill(rows_.col(0), rows_.col(n_), 0.0);
    n_ = 0;
  }

  Matrix rows_;
  Matrix total_;
  double weights_[kBatch] = {};
  int n_ = 0;
};

}  // namespace wgfe

#endif  // WGFE_DENSITY_OUTER_SUM_H_

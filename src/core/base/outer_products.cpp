#include "base/floating_point.h"
#include "base/outer_products.h"

#include "base/wide.h"

namespace wgfe {

namespace {

// Each square block of the scatter is summed over the rows in registers.
template <int kWidth>
WGFE_INLINE void add_blocks(const Matrix& rows, const double* weight,
                            int n_rows, Matrix& scatter) {
  using Real = typename Simd<kWidth>::Real;
  const int q = scatter.rows();
  for (int k = 0; k < q; k += kWidth) {
    for (int j = k; j < q; j += kWidth) {
      Real sums[kWidth] = {};
      for (int r = 0; r < n_rows; ++r) {
        const double* row = rows.col(r);
        Real weighted;
        load(weighted, row + j);
        weighted *= weight[r];
#pragma GCC unroll 4
        for (int c = 0; c < kWidth; ++c) sums[c] += weighted * row[k + c];
      }
#pragma GCC unroll 4
      for (int c = 0; c < kWidth; ++c) {
        if (j + kWidth <= q) {
          static constexpr double kLower[] = {0, 0, 0, 1, 1, 1, 1};
          Real mask;  // keeps the entries on and below the diagonal
          load(mask, kLower + 3 - (j == k ? c : 0));
          Real total;
          load(total, &scatter(j, k + c));
          store(&scatter(j, k + c), total + mask * sums[c]);
          continue;
        }
#pragma GCC unroll 4
        for (int i = 0; i < kWidth; ++i) {
          if (j + i < q && j + i >= k + c) scatter(j + i, k + c) += sums[c][i];
        }
      }
    }
  }
}

}  // namespace

void add_outer_products(const Matrix& rows, const double* weight, int n_rows,
                        Matrix& scatter) {
  with_widest(
      [&](auto width) { add_blocks<width>(rows, weight, n_rows, scatter); });
}

}  // namespace wgfe

// Loops over long arrays that use AVX2 where there is one. They give the same
// bits as dot() and add_scaled() on every instruction set.
#ifndef WGFE_BASE_WIDE_H_
#define WGFE_BASE_WIDE_H_

#include <type_traits>

#include "base/matrix.h"
#include "base/simd.h"

namespace wgfe {

#ifdef WGFE_WIDE_KERNELS
template <class Body>
__attribute__((target("avx2"), flatten)) auto run_with_avx2(Body body) {
  return body(std::integral_constant<int, 4>());
}
template <class Body>
__attribute__((target("avx512f"), flatten)) auto run_with_avx512(Body body) {
  return body(std::integral_constant<int, 8>());
}
#endif

// The one place that chooses an instruction set. Returns body(width), compiled
// for the most doubles to a vector that may be used, up to kMost. A file that
// asks for 8 must define WGFE_TARGETS_FMA: see floating_point.h.
template <int kMost = 4, class Body>
auto with_widest(Body body) {
#ifdef WGFE_WIDE_KERNELS
  const int width = usable_width();
  if constexpr (kMost >= 8) {
    if (width >= 8) return run_with_avx512(body);
  }
  if (width >= 4) return run_with_avx2(body);
#endif
  return body(std::integral_constant<int, 2>());
}

// y += weight * x, for arrays that do not overlap.
template <int kWidth>
WGFE_INLINE void wide_add(double* y, double weight, const double* x, int n) {
  int i = 0;
  for (; i + kWidth <= n; i += kWidth) {
    typename Simd<kWidth>::Real sum;
    typename Simd<kWidth>::Real term;
    load(sum, y + i);
    load(term, x + i);
    store(y + i, sum + term * weight);
  }
  add_scaled(y + i, weight, x + i, n - i);
}

// out = a x. Each run of rows keeps its sums in registers, which makes it
// nearly twice as fast as adding the columns one by one.
template <int kWidth>
WGFE_INLINE void wide_combine(const Matrix& a, const double* x, double* out) {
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

// The dot products of `a` with kCount arrays that lie `stride` apart from `b`
// on. Their sums are independent, so the processor works on them all at once.
template <int kWidth, int kCount>
WGFE_INLINE void wide_dots(const double* a, const double* b,
                           std::ptrdiff_t stride, int n, double* out) {
  using Real = typename Simd<kWidth>::Real;
  constexpr int kParts = 4 / kWidth;
  Real sums[kCount][kParts] = {};
  int i = 0;
  for (; i + 4 <= n; i += 4) {
#pragma GCC unroll 8
    for (int j = 0; j < kCount * kParts; ++j) {
      const int at = i + j % kParts * kWidth;
      Real left;
      Real right;
      load(left, a + at);
      load(right, b + j / kParts * stride + at);
      sums[j / kParts][j % kParts] += left * right;
    }
  }
#pragma GCC unroll 4
  for (int j = 0; j < kCount; ++j) {
    double first = sums[j][0][0];
    for (int rest = i; rest < n; ++rest)
      first += a[rest] * b[j * stride + rest];
    const Real& upper = sums[j][kParts - 1];
    out[j] = (first + upper[kWidth - 2]) + (sums[j][0][1] + upper[kWidth - 1]);
  }
}

}  // namespace wgfe

#endif  // WGFE_BASE_WIDE_H_

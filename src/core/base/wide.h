// Runs a loop with the widest vector instructions that the processor has.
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

// add_scaled(), with the same bits on every instruction set.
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

}  // namespace wgfe

#endif  // WGFE_BASE_WIDE_H_

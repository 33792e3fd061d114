// Arithmetic on eight units at a time. Every instruction set works through the
// same eight lanes, so all give the same bits.
#ifndef WGFE_DENSITY_LANES_H_
#define WGFE_DENSITY_LANES_H_

#include <vector>

#include "base/wide.h"

namespace wgfe {

constexpr int kLanes = 8;

// One number for each unit of a tile.
struct alignas(64) Lanes {
  double lane[kLanes] = {};

  double sum() const {
    return ((lane[0] + lane[1]) + (lane[2] + lane[3])) +
           ((lane[4] + lane[5]) + (lane[6] + lane[7]));
  }
};
using LaneArray = std::vector<Lanes>;

// An array of Lanes as one instruction sees it: the `kWidth` lanes of number
// `part`. A view of constant data must only be read.
template <int kWidth>
class LaneView {
 public:
  using Real = typename Simd<kWidth>::Real;

  WGFE_INLINE LaneView(const Lanes* array, int part)
      : first_(const_cast<Lanes*>(array)), part_(part) {}

  WGFE_INLINE Real& operator[](int index) const {
    return reinterpret_cast<Real*>(first_ + index)[part_];
  }
  // `out` gets the sum of the first `n` products with `other`.
  WGFE_INLINE void dot(const LaneView& other, int n, Real& out) const {
    Real sum{};
    for (int j = 0; j < n; ++j) sum += (*this)[j] * other[j];
    out = sum;
  }
  // The view that begins at entry `index`.
  WGFE_INLINE LaneView from(int index) const { return {first_ + index, part_}; }

 private:
  Lanes* first_;
  int part_;
};

// The functions of <cmath> take one number at a time, and differ between
// platforms. These are accurate to a few units in the last place.
template <int kWidth>
struct LaneMath {
  using Real = typename Simd<kWidth>::Real;
  using Bits = typename Simd<kWidth>::Bits;

  // Adding this leaves a number's nearest integer in the low bits.
  static constexpr double kRounder = 0x1.8p52;
  static constexpr double kLog2 = 0.6931471805599453;

  // x = max(x, other), with the sign bit of their difference as a mask.
  static WGFE_INLINE void raise_to(Real& x, const Real& other) {
    const Bits lower = reinterpret_cast<Bits>(x - other) >> 63;
    x = reinterpret_cast<Real>((reinterpret_cast<Bits>(other) & lower) |
                               (reinterpret_cast<Bits>(x) & ~lower));
  }

  // x = exp(x) for x <= 0. It stops near 1e-100, so that products of the
  // results are never subnormal. With x = k log 2 + r, exp(r) is approximated
  // and k is written into the exponent's bits.
  static WGFE_INLINE void exponentiate(Real& x) {
    raise_to(x, Real{} - 230.0);
    const Real rounded = x * (1 / kLog2) + kRounder;
    const Real power = rounded - kRounder;
    const Real r =
        (x - power * 0x1.62e42fee00000p-1) - power * 0x1.a39ef35793c76p-33;
    const Real r2 = r * r;
    // The Pade approximant of degree 6.
    const Real even = ((r2 + 840.0) * r2 + 75600.0) * r2 + 665280.0;
    const Real odd = ((r2 * 42.0 + 10080.0) * r2 + 332640.0) * r;
    const Bits scale = ((reinterpret_cast<Bits>(rounded) + 1023) & 0x7ff) << 52;
    x = (even + odd) / (even - odd) * reinterpret_cast<Real>(scale);
  }

  // x = log(x) for positive x. The bits of x give k and m in x = 2^k m, with m
  // between sqrt(1/2) and sqrt(2).
  static WGFE_INLINE void take_log(Real& x) {
    constexpr std::int64_t kRootHalf = 0x3fe6a09e667f3bcd;
    constexpr std::int64_t kMantissa = 0x000fffffffffffff;
    const Bits shifted = reinterpret_cast<Bits>(x) - kRootHalf;
    const Real m = reinterpret_cast<Real>((shifted & kMantissa) + kRootHalf);
    const Real power =
        reinterpret_cast<Real>((shifted >> 52) +
                               reinterpret_cast<Bits>(Real{} + kRounder)) -
        kRounder;
    // The series of 2 atanh(s).
    const Real s = (m - 1.0) / (m + 1.0);
    const Real s2 = s * s;
    const Real s4 = s2 * s2;
    Real even = Real{} + 2.0 / 17;
    Real odd = Real{} + 2.0 / 19;
#pragma GCC unroll 4
    for (int k = 13; k > 0; k -= 4) {
      even = even * s4 + 2.0 / k;
      odd = odd * s4 + 2.0 / (k + 2);
    }
    x = power * kLog2 + s * (even + s2 * odd);
  }
};

// Calls body(width, part) for each part of the lanes, at the widest width in
// use. The calling file defines WGFE_TARGETS_FMA.
template <class Body>
void over_lanes(Body body) {
  with_widest<kLanes>([&](auto width) {
    for (int part = 0; part < kLanes / width; ++part) body(width, part);
  });
}

}  // namespace wgfe

#endif  // WGFE_DENSITY_LANES_H_

#include "base/floating_point.h"
#include "density/student_t.h"

#include <cmath>

namespace wgfe {

namespace {

constexpr double kPi = 3.141592653589793;

// A function's value and derivative.
struct Expansion {
  double value = 0;
  double first = 0;
};

// log Gamma(x + 1/2) - log Gamma(x), by its recurrence and asymptotic series.
// std::lgamma is not safe on several threads, and has no derivatives.
Expansion half_step(double x) {
  constexpr double kSeriesFrom = 20;
  constexpr double kCoefficients[] = {-1.0 / 8, 1.0 / 192, -1.0 / 640,
                                      17.0 / 14336};
  Expansion result;
  double product = 1;
  while (x < kSeriesFrom) {
    product *= x / (x + 0.5);
    result.first += 1 / x - 1 / (x + 0.5);
    x += 1;
  }
  result.value = std::log(product * std::sqrt(x));
  result.first += 0.5 / x;
  double power = 1 / x;
  int order = 1;
  for (const double coefficient : kCoefficients) {
    result.value += coefficient * power;
    result.first -= coefficient * order * power / x;
    power /= square(x);
    order += 2;
  }
  return result;
}

}  // namespace

DensityConstants::DensityConstants(double df, int most)
    : value(most + 1), derivative(most + 1) {
  if (std::isinf(df)) {
    for (int d = 1; d <= most; ++d) value[d] = -0.5 * d * std::log(2 * kPi);
    return;
  }
  const Expansion half = half_step(df / 2);
  value[1] = half.value - 0.5 * std::log(df * kPi);
  derivative[1] = 0.5 * (half.first - 1 / df);
  for (int d = 2; d <= most; ++d) {
    value[d] = value[d - 2] + std::log((df + d - 2) / (2 * kPi * df));
    derivative[d] = derivative[d - 2] + 1 / (df + d - 2) - 1 / df;
  }
}

}  // namespace wgfe

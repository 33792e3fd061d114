// One row's likelihood, as a function of its linear predictor eta.
#ifndef WGFE_TWO_STEP_FAMILY_H_
#define WGFE_TWO_STEP_FAMILY_H_

#include <algorithm>
#include <cmath>

namespace wgfe {

enum class Family { kGaussian, kLogit, kProbit, kPoisson };

struct RowLikelihood {
  double loss;      // minus its logarithm, up to a constant
  double score;     // the derivative of its logarithm
  double observed;  // minus the second derivative
  double expected;  // and the expectation of that
};

inline RowLikelihood logit_row(double y, double eta) {
  const double odds = std::exp(-std::abs(eta));
  const double high = 1 / (1 + odds);
  const double low = odds * high;
  const double one = eta > 0 ? high : low;
  const double zero = eta > 0 ? low : high;
  return {std::max(eta, 0.0) - y * eta - std::log(high),
          y * zero - (1 - y) * one, high * low, high * low};
}

inline RowLikelihood probit_row(double y, double eta) {
  eta = std::clamp(eta, -35.0, 35.0);  // the tail underflows beyond
  const double low = std::erfc(std::abs(eta) / std::sqrt(2.0)) / 2;
  const double one = eta > 0 ? 1 - low : low;
  const double zero = eta > 0 ? low : 1 - low;
  const double density = 0.3989422804014327 * std::exp(-eta * eta / 2);
  // The inverse Mills ratios.
  const double up = density / one;
  const double down = density / zero;
  return {
      -(y > 0 ? y * std::log(one) : 0) - (y < 1 ? (1 - y) * std::log(zero) : 0),
      y * up - (1 - y) * down,
      y * up * (up + eta) + (1 - y) * down * (down - eta), up * down};
}

inline RowLikelihood row_likelihood(Family family, double y, double eta) {
  if (family == Family::kLogit) return logit_row(y, eta);
  if (family == Family::kProbit) return probit_row(y, eta);
  if (family == Family::kGaussian) {
    return {(y - eta) * (y - eta) / 2, y - eta, 1, 1};
  }
  const double mean = std::exp(eta);
  return {mean - y * eta, y - mean, mean, mean};
}

inline double mean_outcome(Family family, double eta) {
  if (family == Family::kLogit) return 1 / (1 + std::exp(-eta));
  if (family == Family::kProbit) return std::erfc(-eta / std::sqrt(2.0)) / 2;
  return family == Family::kPoisson ? std::exp(eta) : eta;
}

// -1 for the family's least outcome, 1 for its greatest, and otherwise 0.
inline int boundary(Family family, double y) {
  if (family == Family::kGaussian) return 0;
  if (y == 0) return -1;
  return y == 1 && family != Family::kPoisson ? 1 : 0;
}

}  // namespace wgfe

#endif  // WGFE_TWO_STEP_FAMILY_H_

// What is being estimated.
#ifndef WGFE_DATA_MODEL_H_
#define WGFE_DATA_MODEL_H_

#include <cmath>
#include <memory>
#include <stdexcept>

#include "data/panel.h"

namespace wgfe {

// The model cannot be fitted to these data.
class Unfittable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class Criterion;  // in partition/criterion.h

struct Model {
  const Criterion* criterion = nullptr;
  int n_groups = 1;        // G
  int n_group_slopes = 0;  // the first regressors have a slope per group
  bool unit_effects = false;
  int min_size = 1;  // the fewest units in a group
  // What each group's path combines, periods by terms: a constant first, and
  // each with a mean square of 1. It has no columns if the groups have no
  // paths, and is null if the paths are free.
  std::shared_ptr<const Matrix> basis = nullptr;
  // The panel's variables end with the endogenous regressors, their excluded
  // instruments and the outcome.
  int n_endogenous = 0;
  int n_instruments = 0;
  // Whether min_size bounds the effective number of units: see GroupSizes.
  bool effective_sizes = false;
};

// The smallest sigma that may become a weight, as a share of the residual
// standard deviation of the one-group fit.
constexpr double kSigmaFloor = 1e-6;

// A term of the basis is left out of a group's path when the earlier terms
// leave less of it than this, per unit of weight.
constexpr double kBasisTolerance = 1e-11;

// One group's share of n times the GFE or WGFE criterion, on standardised
// data. The floor enters smoothly, which keeps WGFE differentiable in the
// slopes and above rounding noise where a group fits exactly.
inline double group_loss(bool scale_by_sigma, double mass, double ssr) {
  const double positive = ssr > 0 ? ssr : 0;
  // A mass of zero can be rounded to just below it.
  return scale_by_sigma ? std::sqrt(std::abs(
                              mass * (positive + mass * square(kSigmaFloor))))
                        : positive;
}

// How far to carry an iterative solution for the slopes.
struct Accuracy {
  bool rough = false;  // a step or two will do
  // The result matters only below this, so give up once it is out of reach.
  double cutoff = kInfinity;
};

// The steps shrink geometrically, so those to come add up to a few of the last.
inline bool out_of_reach(const Accuracy& accuracy, double before, double now) {
  return now - accuracy.cutoff > 30 * std::abs(before - now);
}

// A model's parameters, one column or entry a group.
struct Parameters {
  Parameters() = default;
  Parameters(int n_variables, int n_periods, int n_groups)
      : residual_coefs(n_variables, n_groups),
        effects(n_periods, n_groups),
        sigma(n_groups, 1.0) {
    for (int g = 0; g < n_groups; ++g) residual_coefs(n_variables - 1, g) = 1;
  }

  // Writes y - x'theta - alpha for a unit's rows, were it in group g.
  void residuals(const Panel& panel, int unit, int g, double* out) const {
    const int length = panel.length(unit);
    const int* period = panel.periods(unit);
    for (int r = 0; r < length; ++r) out[r] = -effects(period[r], g);
    for (int k = 0; k < panel.n_variables(); ++k) {
      add_scaled(out, residual_coefs(k, g), panel.values(unit, k), length);
    }
  }

  Matrix residual_coefs;  // b = (-theta, 1), so that z'b = y - x'theta
  Matrix effects;         // alpha, NaN in an empty cell
  Vector sigma;           // all 1 for GFE
  Vector levels;          // the absorbed factors' effects; empty for all zero
};

}  // namespace wgfe

#endif  // WGFE_DATA_MODEL_H_

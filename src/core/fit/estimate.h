// The fit at a given grouping, computed afresh from the rows so that nothing
// from the search's updates can drift into it.
#ifndef WGFE_FIT_ESTIMATE_H_
#define WGFE_FIT_ESTIMATE_H_

#include "effects/absorber.h"
#include "partition/criterion.h"

namespace wgfe {

// Slopes are listed by regressor, and by group within a regressor that has a
// slope per group. Given all of a panel's regressors, these count and place the
// instruments too, after the slopes.
inline int count_slopes(const Model& model, int n_regressors) {
  return n_regressors + model.n_group_slopes * (model.n_groups - 1);
}
inline int slope_index(const Model& model, int regressor, int group) {
  return regressor < model.n_group_slopes
             ? regressor * model.n_groups + group
             : regressor + model.n_group_slopes * (model.n_groups - 1);
}

struct Estimate {
  Vector slopes;          // NaN where aliased
  Parameters parameters;  // with zero for aliased slopes, and sigma unfloored
  Matrix coefs;   // the residual coefficients of the absorber's variables
  Vector mass;    // m_g
  Vector weight;  // of each group's rows: 1 / sigma_g for WGFE, else 1
  std::vector<bool> floored;
  double objective = 0;
  bool converged = true;  // false if a solver stopped at its iteration cap
  Matrix bread;           // the inverse of B; zero in aliased rows and columns
  // With instruments, row j combines the variables into the fitted regressor j.
  Matrix first_stage;
  CovarianceFit covariance;  // GGFE only
};

// An estimating equation for the slopes other than that of least squares.
class Moment {
 public:
  virtual ~Moment() = default;
  // Reads the rows, whenever they have been absorbed afresh.
  virtual void prepare(const Absorber& absorber, const Model& form) = 0;
  // Moves the least-squares `slopes` to the root, at these group weights.
  virtual void solve(const Matrix& bread, const Vector& weight,
                     Vector& slopes) = 0;
};

// `data` is the standardised panel that the search works on. Only GGFE reads
// its columns.
Estimate estimate(const Absorber& absorber, const Model& model,
                  const Standardised& data, const Runtime& runtime,
                  Moment* moment = nullptr);

// The largest relative difference between two sets of group weights.
double weight_change(const Vector& before, const Vector& after);

// Fills `residuals` for a unit, and returns its unit effect. `block` is left
// holding the unit's deviations.
double unit_residuals(const Absorber& absorber, const Estimate& estimate,
                      int unit, Matrix& block, double* residuals);

}  // namespace wgfe

#endif  // WGFE_FIT_ESTIMATE_H_

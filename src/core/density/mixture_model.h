// The model behind mgfe(). A unit is in group g with a probability that is a
// multinomial logit in its features. Given g, its residuals are multivariate t
// with the scale matrix s_g^2 S. With unit effects that is said of their
// contrasts. mixture/README.md derives the formulas.
#ifndef WGFE_DENSITY_MIXTURE_MODEL_H_
#define WGFE_DENSITY_MIXTURE_MODEL_H_

#include "density/tuning.h"
#include "fit/estimate.h"

namespace wgfe {

// The kinds of shape S. The first leaves the choice to BIC.
enum class Correlation { kAuto, kIndependent, kAr1, kFree };

struct MixtureOptions {
  Correlation correlation = Correlation::kAuto;
  bool tries_free = false;  // whether kAuto considers a free shape
  // The degrees of freedom: NaN to estimate them, infinite for normal errors.
  double df = kNaN;
  // By regressor: whether it may depend on the unit's earlier outcomes.
  std::vector<bool> predetermined;
  // By period: its distance from the first, in steps.
  std::vector<int> position;
};

// Where each parameter stands in the vector that is maximised over: the group
// effects, the absorbed effects, the slopes, each log s_g, the shape, the
// degrees of freedom, and each group's logit coefficients, intercept first.
struct ParameterIndex {
  Model model;
  int n_periods = 0;
  int n_regressors = 0;
  int n_absorbed = 0;
  int n_shape = 0;
  int n_df = 0;
  int n_logit = 0;  // for each group; 0 if the groups are known

  int effect(int period, int group) const { return group * n_periods + period; }
  int absorbed(int level) const { return model.n_groups * n_periods + level; }
  int first_slope() const { return absorbed(n_absorbed); }
  int slope(int regressor, int group) const {
    return first_slope() + slope_index(model, regressor, group);
  }
  // The number of parameters that enter the mean.
  int n_mean() const {
    return first_slope() + count_slopes(model, n_regressors);
  }
  int scale(int group) const { return n_mean() + group; }
  int shape() const { return scale(model.n_groups); }
  int df() const { return shape() + n_shape; }
  int logit(int group) const { return df() + n_df + group * n_logit; }
  int size() const { return logit(model.n_groups); }
};

}  // namespace wgfe

#endif  // WGFE_DENSITY_MIXTURE_MODEL_H_

// The null distribution of the test for the number of groups.
#ifndef WGFE_RESAMPLE_REDUCTIONS_H_
#define WGFE_RESAMPLE_REDUCTIONS_H_

#include "resample/resample.h"

namespace wgfe {

// Normal errors over the periods. Each matrix F stands for the covariance F F'.
struct NormalErrors {
  std::vector<Matrix> by_group;  // of a unit's own part
  Matrix shared;  // of a cluster's common part; no columns if there is none
};

// Draws of log Q(G) - log Q(`larger`) when the G-group fit, whose values are
// `fitted`, is the truth. NaN where a draw failed.
Vector simulate_reductions(const Resampling& plan, const Vector& fitted,
                           const NormalErrors& errors, int larger,
                           const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_RESAMPLE_REDUCTIONS_H_

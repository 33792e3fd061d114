// How far the groups' residual standard deviations lie apart.
#ifndef WGFE_VARIANCE_TEST_GROUP_SPREAD_H_
#define WGFE_VARIANCE_TEST_GROUP_SPREAD_H_

#include "data/model.h"

namespace wgfe {

struct GroupSpread {
  Vector sigma;            // by group
  double variance = 0;     // s^2, over all groups
  double tau = 0;          // s^2 - (sum_g (m_g / n) sigma_g)^2
  double relative = 0;     // tau / s^2
  double studentised = 0;  // S
};

// From the groups `labels` and the `residuals` there, one a row.
GroupSpread group_spread(Panel panel, const Model& model, const Labels& labels,
                         const Vector& residuals);

}  // namespace wgfe

#endif  // WGFE_VARIANCE_TEST_GROUP_SPREAD_H_

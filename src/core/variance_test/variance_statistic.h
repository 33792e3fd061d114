// How far the groups' residual standard deviations lie apart.
#ifndef WGFE_VARIANCE_TEST_VARIANCE_STATISTIC_H_
#define WGFE_VARIANCE_TEST_VARIANCE_STATISTIC_H_

#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

struct GroupSpread {
  // From the groups `labels` and the `residuals` there, one a row.
  GroupSpread(Panel panel, const Model& model, const Labels& labels,
              const Vector& residuals);

  Vector mass;  // m_g
  Vector sigma;
  // Kish's effective sample sizes, to which the sigmas' precisions are
  // proportional.
  Vector effective_mass;
  double variance = 0;  // s^2
  // The variance of a squared residual over s^4, allowing for any dependence
  // within a unit, or within a cluster if the panel has them.
  double kappa = 0;
};

struct VarianceStatistic {
  double tau = 0;          // s^2 - (sum_g (m_g / n) sigma_g)^2
  double relative = 0;     // tau / s^2
  double studentised = 0;  // S
};

VarianceStatistic variance_statistic(const GroupSpread& spread);

}  // namespace wgfe

#endif  // WGFE_VARIANCE_TEST_VARIANCE_STATISTIC_H_

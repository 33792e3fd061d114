// Groups from moments, then a generalised linear model at those groups.
#ifndef WGFE_TWO_STEP_TWO_STEP_H_
#define WGFE_TWO_STEP_TWO_STEP_H_

#include "two_step/glm.h"
#include "two_step/moments.h"

namespace wgfe {

struct TwoStep {
  std::optional<MomentPanel> moments;  // none if the groups are given
  GlmOptions glm;
  // For the jackknife, the number of groups in each half; otherwise empty.
  std::vector<int> half_groups = {};

  // The first step. The job may be a bootstrap sample.
  Classification classify(const Job& job, const Runtime& runtime) const;
};

// The method and its job on the first (0) or second (1) half of the periods of
// both the job and the moments, without the units that either then lacks.
std::pair<TwoStep, Job> half_panel(const TwoStep& method, const Job& job,
                                   int half);

// The half-panel jackknife of Dhaene and Jochmans (2015): twice the `slopes`,
// less their mean over the halves, with both steps redone on each.
Estimates jackknife(const TwoStep& method, const Job& job, const Vector& slopes,
                    const Runtime& runtime);

// The effects alone, fitted with the slopes held at given values.
Glm effects_at_slopes(const Job& job, const Labels& labels, GlmOptions options,
                      const Vector& slopes, const Runtime& runtime);

Procedure two_step_procedure(const TwoStep& method);

}  // namespace wgfe

#endif  // WGFE_TWO_STEP_TWO_STEP_H_

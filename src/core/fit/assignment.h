// The rule that sends a unit to a group, at a fit's own parameters.
#ifndef WGFE_FIT_ASSIGNMENT_H_
#define WGFE_FIT_ASSIGNMENT_H_

#include "partition/criterion.h"

namespace wgfe {

struct AssignmentRule {
  Parameters parameters;     // `sigma` is one over the weight of a group's rows
  CovarianceFit covariance;  // GGFE only
};

// Units by groups, and the smallest wins. With residuals r, GFE's score is
// sum w r^2, WGFE's is that over sigma_g plus m_i sigma_g, and GGFE's is
// r' A_g r + tr(A_g Sigma_g), which is NaN for a unit that lacks a period. A
// row in an empty cell would be fitted exactly, and adds nothing. `fitted`
// holds the units that the parameters came from, which set the scale of the
// masses m_i.
Matrix assignment_scores(const Panel& panel, const Panel& fitted,
                         const Model& model, const AssignmentRule& rule,
                         const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_FIT_ASSIGNMENT_H_

// Fits the mixtures in which all groups have the same errors, by EM at the
// slopes of the fit that `groups` starts from.
#ifndef WGFE_VARIANCE_TEST_NULL_MIXTURES_H_
#define WGFE_VARIANCE_TEST_NULL_MIXTURES_H_

#include "variance_test/soft_groups.h"

namespace wgfe {

// Normal errors, with any covariance over time.
void fit_normal_mixture(SoftGroups& groups, const Runtime& runtime);

// Errors whose innovations are independent and t distributed, and only as many
// groups as BIC supports. A spurious group would absorb the outliers, and the
// permuted residuals would then have thinner tails than the errors.
void fit_innovation_mixture(SoftGroups& groups, const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_VARIANCE_TEST_NULL_MIXTURES_H_

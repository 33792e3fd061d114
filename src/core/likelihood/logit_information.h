// The information on the logit's coefficients, estimated from a sample of the
// units. Where the features all but decide the groups it is far from diagonal,
// and an ascent that takes it to be diagonal needs up to 60% more passes.
#ifndef WGFE_LIKELIHOOD_LOGIT_INFORMATION_H_
#define WGFE_LIKELIHOOD_LOGIT_INFORMATION_H_

#include "likelihood/likelihood.h"

namespace wgfe {

// Whether it costs no more than a few passes over the units.
bool logit_information_pays(const Likelihood& likelihood);

// Its lower triangle, with the penalty. `at` is the evaluation at `values`.
Matrix logit_information(Likelihood& likelihood, const Vector& values,
                         const Evaluation& at);

}  // namespace wgfe

#endif  // WGFE_LIKELIHOOD_LOGIT_INFORMATION_H_

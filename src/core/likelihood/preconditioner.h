// Turns a gradient into the step that EM would take, roughly: it divides by the
// information that the data would hold if the groups were seen.
#ifndef WGFE_LIKELIHOOD_PRECONDITIONER_H_
#define WGFE_LIKELIHOOD_PRECONDITIONER_H_

#include "likelihood/likelihood.h"
#include "likelihood/sparse_ldl.h"

namespace wgfe {

class Preconditioner {
 public:
  // Evaluates the likelihood at `values`, and takes the information there.
  Evaluation refresh(Likelihood& likelihood, const Vector& values);

  // Overwrites a gradient with its step. The features may have changed since.
  void apply(Vector& gradient) const;
  // Whether the data determine this parameter of the mean, given the earlier
  // ones. If not, no step moves it.
  bool identified(int parameter) const { return mean_.kept(parameter); }

 private:
  ParameterIndex index_;
  SparseLdl mean_;
  SparseLdl spread_;       // the scales, the shape and the degrees of freedom
  SparseLdl logit_;        // empty if its diagonal stands in for it
  Vector prior_variance_;  // as in Evaluation
};

}  // namespace wgfe

#endif  // WGFE_LIKELIHOOD_PRECONDITIONER_H_

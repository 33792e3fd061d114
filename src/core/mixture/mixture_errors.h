// The sandwich over all the mixture's parameters, summed by cluster. It allows
// for the groups being uncertain.
#ifndef WGFE_MIXTURE_MIXTURE_ERRORS_H_
#define WGFE_MIXTURE_MIXTURE_ERRORS_H_

#include "mixture/mixture_fit.h"

namespace wgfe {

struct MixtureErrors {
  Matrix slopes;  // their covariance; zero in aliased rows and columns
  // The variances of the group effects, periods by groups: by the sandwich, and
  // by the paper's formula at the likeliest groups.
  Matrix joint;
  Matrix conditional;
  Matrix effects_by_slopes;  // their covariance, a row for each cell
  Matrix influence;          // units by slopes: how far each unit moves each
  int n_parameters = 0;      // the estimated slopes and effects
  bool definite = true;      // false if the fit is not at a maximum
};

// Minus the Hessian at the maximum. Parameters that the data do not determine
// are held where they are.
SparseLdl factorise_hessian(MixtureFit& fit);

MixtureErrors mixture_errors(MixtureFit& fit);

}  // namespace wgfe

#endif  // WGFE_MIXTURE_MIXTURE_ERRORS_H_

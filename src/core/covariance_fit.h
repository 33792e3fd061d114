// The matrices that GGFE reports, at the final grouping.
#ifndef WGFE_CORE_COVARIANCE_FIT_H_
#define WGFE_CORE_COVARIANCE_FIT_H_

#include "standardise.h"

namespace wgfe {

// In the units of the outcome.
struct CovarianceFit {
  double objective = 0;             // tr Omega
  Matrix barycenter;                // Omega
  std::vector<Matrix> covariances;  // Sigma_g
  std::vector<Matrix> weights;      // A_g
  std::vector<Matrix> roots;        // of the weights
  std::vector<bool> singular;       // where an eigenvalue met its floor
};

CovarianceFit fit_covariances(const Standardised& data, const Labels& labels,
                              const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_CORE_COVARIANCE_FIT_H_

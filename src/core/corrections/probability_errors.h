// The error that comes from the groups' probabilities being estimated.
//
// A sum S = sum_i sum_g p_ig m_ig depends on the mixture's parameters through
// the probabilities p. With s_ig the score that unit i would have if it were
// known to be in group g, and s_i = sum_g p_ig s_ig its own, the derivative is
//
//   D = sum_i sum_g p_ig m_ig (s_ig - s_i)'.
//
// So unit i also moves S by D H^-1 s_i, where H is the likelihood's curvature.
#ifndef WGFE_CORRECTIONS_PROBABILITY_ERRORS_H_
#define WGFE_CORRECTIONS_PROBABILITY_ERRORS_H_

#include "corrections/copy_terms.h"

namespace wgfe {

// Those moves, sums by units.
Matrix moves_through_mixture(MixtureFit& mixture, const Spread& spread,
                             const CopyTerms& copies);

}  // namespace wgfe

#endif  // WGFE_CORRECTIONS_PROBABILITY_ERRORS_H_

// The search for the mixture's best local maximum, and for its shape.
#ifndef WGFE_MIXTURE_MIXTURE_SEARCH_H_
#define WGFE_MIXTURE_MIXTURE_SEARCH_H_

#include "mixture/local_fit.h"
#include "search/control.h"

namespace wgfe {

// Returns a candidate near the best maximum found. `known` lists each unit's
// group, or is empty. The report's values are minus the objectives. Throws
// Unfittable if no start ends well.
Candidate search_mixture(MixtureProblem& problem, const Control& control,
                         const Labels& known, const Runtime& runtime,
                         SearchReport& report);

}  // namespace wgfe

#endif  // WGFE_MIXTURE_MIXTURE_SEARCH_H_

// Iterated local search over the maxima of the mixture.
#ifndef WGFE_MIXTURE_LOCAL_SEARCH_H_
#define WGFE_MIXTURE_LOCAL_SEARCH_H_

#include "base/random.h"
#include "mixture/local_fit.h"

namespace wgfe {

// Walks from maximum to maximum and keeps the highest in `best`, until many
// tries in a row have found none higher or it has done `most_work`. Returns the
// work done.
double improve(const MixtureProblem& problem, Candidate& best, Seed seed,
               double most_work, const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_MIXTURE_LOCAL_SEARCH_H_

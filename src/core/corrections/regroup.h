// The groups that a corrected fit uses, at given slopes of the lagged outcomes.
#ifndef WGFE_CORRECTIONS_REGROUP_H_
#define WGFE_CORRECTIONS_REGROUP_H_

#include "corrections/nickell.h"
#include "mixture/mixture_fit.h"

namespace wgfe {

// What to correct.
struct Corrections {
  Dynamics dynamics;                      // no lags if the Nickell bias stays
  std::optional<MixtureOptions> mixture;  // empty if the overlap stays
  // The mixture's weights sum to this: the units of the original sample.
  double total_weight = 0;
  int min_size = 2;  // of the mixture's groups
};

// A classification, with the mixture that gave its probabilities if it has any.
struct Grouping {
  Classification groups;
  // Held by pointers, because the mixture refers to the panel.
  std::shared_ptr<const Panel> panel = nullptr;
  std::shared_ptr<MixtureFit> mixture = nullptr;
};

// The job's own search when the lags have the slopes `rho`.
Grouping regroup_by_search(const Job& job, const Dynamics& dynamics,
                           const Vector& rho, const Runtime& runtime);

// The mixture's probabilities at those slopes. Throws Unfittable if a group
// collapses or the ascent does not converge.
Grouping regroup_by_mixture(const Job& job, const Corrections& corrections,
                            const Vector& rho, const Runtime& runtime);

// Throws Unfittable if a group of the mixture keeps its least size only by
// holding units that belong elsewhere. A bootstrap draw is not held to this.
void require_whole_groups(const Grouping& grouping);

}  // namespace wgfe

#endif  // WGFE_CORRECTIONS_REGROUP_H_

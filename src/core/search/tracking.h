// A beam search through time, for panels whose units stay only a few periods.
//
// There, distant periods share no units, so a local minimum is right in some
// stretches of time and has groups exchanged or merged in others. No move of
// single units or of whole groups mends one stretch without spoiling the rest.
// This search builds the groups' paths period by period instead, and keeps the
// best few versions of the paths so far. Each pass takes over the stretches
// that earlier passes got right, so that the passes of all starts add up.
#ifndef WGFE_SEARCH_TRACKING_H_
#define WGFE_SEARCH_TRACKING_H_

#include "partition/criterion.h"

namespace wgfe {

// Whether the paths are free, and a unit's rows span little of them.
bool has_short_spells(const Panel& panel, const Model& model);

// Replaces the group effects of `solution` by new ones for the same slopes and
// variances. Stretches of the effects of `guides`, which are earlier solutions,
// are among those tried. Of `partition` it changes only the count of work.
void track_paths(Partition& partition, const std::vector<Solution>& guides,
                 bool backward, Assigner& assigner, Random& random,
                 Solution& solution);

}  // namespace wgfe

#endif  // WGFE_SEARCH_TRACKING_H_

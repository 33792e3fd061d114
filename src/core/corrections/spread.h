// A panel in which each unit stands in each group, weighted by its probability
// of being there. An estimating equation that holds at the true groups also
// holds on average over their posterior, so it may be solved on this panel.
#ifndef WGFE_CORRECTIONS_SPREAD_H_
#define WGFE_CORRECTIONS_SPREAD_H_

#include "fit/pipeline.h"

namespace wgfe {

// The units of `panel` are called copies. Each has its own unit effect.
struct Spread {
  Panel panel;
  Labels labels;                // by copy
  std::vector<int> first_copy;  // one per original unit, then their number

  // A unit's copy in a group, or -1.
  int copy_in(int unit, int group) const {
    for (int copy = first_copy[unit]; copy < first_copy[unit + 1]; ++copy) {
      if (labels[copy] == group) return copy;
    }
    return -1;
  }
};

// If `groups` has no probabilities, the panel is the original.
Spread spread_units(const Panel& panel, const Classification& groups);

}  // namespace wgfe

#endif  // WGFE_CORRECTIONS_SPREAD_H_

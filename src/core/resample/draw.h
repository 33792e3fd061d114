// A bootstrap sample of whole units, or of whole clusters.
#ifndef WGFE_RESAMPLE_DRAW_H_
#define WGFE_RESAMPLE_DRAW_H_

#include "base/random.h"
#include "data/panel.h"

namespace wgfe {

// A unit that is drawn k times appears once, with k times its weight. Its
// copies then stay in one group and count as one toward a group's least size.
struct Draw {
  Units units;  // the distinct units, in order
  Panel panel;  // their rows
};

// Draws as many units as `panel` has, with replacement, or all but one of its C
// clusters. Clusters are few, and C draws would give a variance that is too
// small by the factor (C - 1) / C.
Draw draw_units(const Panel& panel, Random& random);

}  // namespace wgfe

#endif  // WGFE_RESAMPLE_DRAW_H_

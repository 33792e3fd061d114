// Lets the search absorb a factor that the model lists as dummies.
#ifndef WGFE_EFFECTS_DUMMIES_H_
#define WGFE_EFFECTS_DUMMIES_H_

#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

// The panel with each long run of dummies, of which no row has two, turned into
// an absorbed factor. Every grouping has the same criterion on both panels.
Panel absorb_dummies(const Panel& panel, const Model& model);

}  // namespace wgfe

#endif  // WGFE_EFFECTS_DUMMIES_H_

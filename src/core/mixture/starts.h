// Groupings to start the mixture from: WGFE fits to the data as they are, and
// to data with their persistence filtered out. With persistent errors WGFE's
// own groups sort the units by their errors.
#ifndef WGFE_MIXTURE_STARTS_H_
#define WGFE_MIXTURE_STARTS_H_

#include "base/runtime.h"
#include "data/model.h"
#include "search/control.h"

namespace wgfe {

enum class Filter { kNone, kQuasiDemeaned, kQuasiDifferenced };

// Each unit's group after one short search, with the settings of `control`.
Labels starting_groups(const Panel& panel, Model model, Control control,
                       Filter filter, const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_MIXTURE_STARTS_H_

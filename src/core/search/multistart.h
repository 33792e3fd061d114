// Runs independent starts in parallel until enough of them agree.
#ifndef WGFE_SEARCH_MULTISTART_H_
#define WGFE_SEARCH_MULTISTART_H_

#include "partition/partition.h"
#include "search/seeding.h"

namespace wgfe {

// The best result. It does not depend on the threads:
// each start has its own stream, and the stopping rule reads the starts in
// order.
Solution run_starts(const Panel& panel, const Model& model,
                    const Control& control, const SlopeHints& hints,
                    const Runtime& runtime, SearchReport& report);

// Credits the best start with `best`, the value to which the search has refined
// its results, and counts the hits against that.
void credit_refinement(double best, SearchReport& report);

}  // namespace wgfe

#endif  // WGFE_SEARCH_MULTISTART_H_

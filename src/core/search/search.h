// The search for the best grouping: the one entry to all its algorithms.
#ifndef WGFE_SEARCH_SEARCH_H_
#define WGFE_SEARCH_SEARCH_H_

#include "effects/standardise.h"
#include "partition/partition.h"
#include "search/control.h"

namespace wgfe {

// The solution is in the coordinates of `data`.
Solution search(const Standardised& data, const Control& control,
                const Runtime& runtime, SearchReport& report);

// The criterion at `labels`, and after every step of a descent from there: by
// the paper's assignment rule first, then by single moves. A step that failed
// to lower the criterion, and was undone, is listed too.
Vector descent_path(const Standardised& data, const Labels& labels,
                    const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_SEARCH_SEARCH_H_

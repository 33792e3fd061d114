// Merges the groups that are most alike, and uses the freed labels to split
// those that fit worst, as in ISODATA. Random mutation seldom finds such a
// trade among very many groups, or for a group that was too rare for a
// subsample.
#ifndef WGFE_SEARCH_SPLIT_MERGE_H_
#define WGFE_SEARCH_SPLIT_MERGE_H_

#include "partition/criterion.h"

namespace wgfe {

// From a local minimum, makes trades for as long as they lead to a lower one,
// and returns the last.
Solution split_and_merge(Partition& partition, Assigner& assigner);

}  // namespace wgfe

#endif  // WGFE_SEARCH_SPLIT_MERGE_H_

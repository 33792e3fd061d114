// Which group of one solution is which group of another.
#ifndef WGFE_SEARCH_MATCHING_H_
#define WGFE_SEARCH_MATCHING_H_

#include <tuple>

#include "data/panel.h"

namespace wgfe {

// The cost of pairing two groups, and their numbers in the two solutions.
using GroupPair = std::tuple<double, int, int>;

// For each group of the first solution, its partner in the second. The cheapest
// pairs are taken first, and pairs that are not listed last.
std::vector<int> pair_groups(std::vector<GroupPair> pairs, int n_groups);

// The same for two groupings, by the units that their groups share.
std::vector<int> match_groups(const Labels& from, const Labels& to,
                              int n_groups);

}  // namespace wgfe

#endif  // WGFE_SEARCH_MATCHING_H_

// One start of the tuned search. On many units it breeds on a subsample of its
// own first, and carries the best results through larger ones to all units.
#ifndef WGFE_SEARCH_TUNED_START_H_
#define WGFE_SEARCH_TUNED_START_H_

#include "search/genetic_search.h"

namespace wgfe {

struct StartPlan {
  Budget budget;
  Seed seed;
  std::vector<Labels> warm;  // groupings that join the population
};

struct StartResult {
  Solution solution;
  double work = 0;
  bool separated = false;  // see is_separated()
};

// It gives up, with a result of no use, when `unwanted` is set.
StartResult tuned_start(const Panel& panel, const Model& model,
                        const SlopeSource& slopes, const StartPlan& plan,
                        const std::atomic<bool>& unwanted,
                        const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_SEARCH_TUNED_START_H_

// The ways in which the tuned search makes a new grouping from old ones.
#ifndef WGFE_SEARCH_MUTATOR_H_
#define WGFE_SEARCH_MUTATOR_H_

#include "base/random.h"
#include "partition/criterion.h"

namespace wgfe {

class Mutator {
 public:
  Mutator(const Panel& panel, const Model& model, Assigner& assigner,
          Random& random);

  // Turns `child`, a copy of one parent, into a new valid grouping. `mate` may
  // be null.
  void vary(Solution& child, const Solution* mate);
  // Restarts a group, with a small variance, on a random unit. The assigner
  // must hold the parameters that gave `labels`.
  void add_tight_group(Labels& labels);

 private:
  void cross(Solution& child, const Solution& mate);
  void recentre(Solution& child);
  void perturb_parameters(Solution& child);
  void relocate(Labels& labels);

  const Panel& panel_;
  Model model_;
  Assigner& assigner_;
  Random& random_;
  Vector path_;
};

}  // namespace wgfe

#endif  // WGFE_SEARCH_MUTATOR_H_

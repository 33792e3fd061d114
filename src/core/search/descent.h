// Local search: the ways to take a Partition downhill.
#ifndef WGFE_SEARCH_DESCENT_H_
#define WGFE_SEARCH_DESCENT_H_

#include "partition/partition.h"

namespace wgfe {

// A large panel has many local minima that differ only in a few borderline
// units. Values within this share of each other count as the same.
double resolution(int n_units);
// So do values within this share of the solution's. It is zero, unless absorbed
// factors meet a group that fits almost exactly. The rounds of reweighting then
// converge so slowly that their last gains depend on where they began.
double solver_error(const Solution& solution);

// Like Partition::step(), these two return whether they lowered the criterion,
// and change nothing otherwise.

// The paper's assignment step, then new slopes.
bool lloyd_step(Partition& partition);
// One sweep of single moves with the slopes solved afresh for each. Unless
// `exhaustive`, it skips the moves that lose by more than new slopes can win.
bool step_refitting_slopes(Partition& partition, bool exhaustive);

// Steps until no single move helps, even with new slopes.
void descend_to_local_minimum(Partition& partition, bool exhaustive = false);
// Sweeps on all threads, but only until few units move.
void momentum_descent(Partition& partition);

// Descents from many groupings, most of which will be discarded. They solve for
// the slopes only roughly on the way, and remember where they have been.
class TrialDescents {
 public:
  explicit TrialDescents(Partition& partition) : partition_(partition) {}

  // Returns whether the descent from `labels` ended below `cutoff`. It gives up
  // on meeting a grouping that an earlier descent passed through, or once it
  // slows too far above `cutoff`. Call assign() before any other kind of step.
  bool ends_below(const Labels& labels, double cutoff);

 private:
  bool descend_roughly(double cutoff);
  void descend_with_levels(double cutoff);
  bool revisited();

  Partition& partition_;
  // Hashes of groupings, each with the descent that met it. A newer may evict.
  std::vector<std::pair<Seed, int>> visited_;
  int descents_ = 0;
};

}  // namespace wgfe

#endif  // WGFE_SEARCH_DESCENT_H_

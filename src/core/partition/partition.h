// A grouping of standardised units with its best parameters. Each criterion
// supplies the statistics and the prices of moves, and this class keeps them in
// step with the labels. The algorithms that use it are in search/descent.h.
#ifndef WGFE_PARTITION_PARTITION_H_
#define WGFE_PARTITION_PARTITION_H_

#include <cstdint>
#include <utility>

#include "base/random.h"
#include "base/runtime.h"
#include "partition/group_sizes.h"

namespace wgfe {

struct Solution {
  Labels labels;
  double value = 0;
  Parameters parameters;
};

// Whether two values of a criterion differ by more than its solvers' error.
inline bool clearly_below(double a, double b) {
  return a < b - (1e-9 * std::abs(b) + 1e-14);
}

inline bool is_lower(const Solution& a, const Solution& b) {
  return a.value < b.value;
}

class Partition {
 public:
  Partition(const Panel& panel, const Model& model, const Runtime& runtime);
  virtual ~Partition() = default;

  // ---- The grouping ----

  // Adopts a grouping and solves for all its parameters.
  void assign(const Labels& labels);
  // One sweep of single moves at fixed slopes, then keep_if_lower().
  bool step();

  // These two change labels only. The moves stay pending until refit() or
  // keep_if_lower(), which update the statistics unless already `shifted`.
  void relabel(Labels labels);  // enlarges any group of too few effective units
  void move(int unit, int to, bool shifted = false);
  // Keeps the pending moves, and solves for the slopes and group effects.
  void refit();
  // The same if that lowers the criterion. Otherwise it undoes the moves.
  bool keep_if_lower();
  // While this is set, those two solve for the slopes only roughly.
  void set_rough(bool rough) { rough_ = rough; }
  // Solves for the slopes exactly, unless the criterion stays above `cutoff`.
  void refit_exactly(double cutoff) { value_ = solve({false, cutoff}); }

  // The absorbed factors' effects (`levels`) stay fixed except in these three.
  // The first sets them, the second solves for them, and the third moves units
  // while letting them adjust. The last two return whether they gained.
  void start_from_levels(const Vector& levels);
  bool refit_factors(double cutoff = std::numeric_limits<double>::infinity());
  bool step_with_levels(double cutoff);

  const Panel& panel() const { return panel_; }
  const Model& model() const { return model_; }
  const Runtime& runtime() const { return runtime_; }
  const Labels& labels() const { return labels_; }
  std::size_t n_moves() const { return moves_.size(); }
  // Whether the unit's own group, and then both groups, stay large enough.
  bool can_leave(int unit) const {
    return sizes_.can_leave(unit, labels_[unit]);
  }
  bool can_move(int unit, int to) const {
    return can_leave(unit) && sizes_.can_join(unit, to);
  }
  // A hash of the grouping that ignores how the groups are numbered.
  Seed hash() const;
  // The criterion: SSR / n for GFE, and as defined for the others.
  double value() const { return value_; }
  // What the last keep_if_lower() found, whether or not it kept the moves.
  double proposed_value() const { return proposed_value_; }
  // The least fall in the criterion that counts as one.
  double threshold() const { return 1e-13 * value_ + 1e-22; }
  // A count of the operations so far, which does not depend on the machine.
  double work() const { return work_; }
  void add_work(double work) { work_ += work; }
  void save(Solution& out) const;

  // ---- What a criterion implements: statistics and parameters ----

  virtual void parameters(Parameters& out) const = 0;
  // Computes the statistics from the labels alone.
  virtual void rebuild() = 0;
  // Moves a unit in the statistics.
  virtual void shift(int unit, int from, int to) = 0;
  // The best parameters for the statistics; returns the criterion.
  virtual double solve(Accuracy accuracy) = 0;
  // solve() for a trial, in which `unit` has been shifted to group `to`.
  virtual double solve_trial(int /*unit*/, int /*to*/, double cutoff) {
    return solve({false, cutoff});
  }

  // ---- What a criterion implements: prices of moves ----

  // Readies the pricing of the units at the parameters last solved.
  virtual void prepare() = 0;
  // Calls move() for each unit that gains at the prepared parameters,
  // updating the prices after each move (Hartigan's method).
  virtual void sweep() = 0;
  // A sweep for large panels, which may price all moves at once.
  virtual void batch_sweep() { sweep(); }
  // Pushes the prepared parameters on by `momentum` times their change since
  // the last call, if the criterion can. Returns whether they changed.
  virtual bool extrapolate(double /*momentum*/) { return false; }
  // Each unit's best group by the assignment rule.
  virtual Labels preferred() = 0;
  // Readies and applies the test of whether a move could help once the
  // parameters follow it. candidate_moves() lists the groups that pass.
  struct Candidates {
    std::vector<int> groups;
    Vector scratch;
  };
  virtual void prepare_candidates() {}
  virtual void candidate_moves(int unit, Candidates& out) const = 0;

 protected:
  // ---- What a criterion implements if it absorbs factors ----

  // solve() with the factors' effects solved too.
  virtual double solve_factors(double cutoff) { return solve({false, cutoff}); }
  // Each of these two returns whether it changed the factors' effects. The
  // second improves `labels`, a copy of labels_, unless the criterion cannot
  // fall below `cutoff`.
  virtual bool adopt_levels(const Vector& /*levels*/) { return false; }
  virtual bool move_with_levels(Labels& /*labels*/, double /*cutoff*/) {
    return false;
  }

  const Panel& panel_;
  const Model model_;
  const Runtime runtime_;
  Labels labels_;
  double value_ = 0;
  double work_ = 0;

 private:
  void apply_moves();

  GroupSizes sizes_;
  Labels counted_;  // the grouping that the statistics describe
  std::vector<std::pair<int, int>> moves_;  // unit and former group
  std::vector<Seed> members_;               // by group: a hash of its units
  double proposed_value_ = 0;
  bool rough_ = false;
  bool outdated_ = false;    // whether the statistics must be rebuilt
  std::int64_t shifts_ = 0;  // since the last rebuild
};

}  // namespace wgfe

#endif  // WGFE_PARTITION_PARTITION_H_

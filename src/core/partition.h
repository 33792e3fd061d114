// A grouping of standardised units, its best parameters, and the local moves
// that improve it. The search sees every criterion through this class.
#ifndef WGFE_CORE_PARTITION_H_
#define WGFE_CORE_PARTITION_H_

#include <cstdint>
#include <utility>

#include "model.h"
#include "panel.h"
#include "random.h"
#include "runtime.h"

namespace wgfe {

// A panel with more units than this is not searched whole.
constexpr int kWholeUpTo = 5000;

struct Solution {
  Labels labels;
  double value = 0;
  Parameters parameters;
};

// Whether two values of a criterion differ by more than its solvers' error.
inline bool clearly_below(double a, double b) {
  return a < b - (1e-9 * std::abs(b) + 1e-14);
}

// The work of pricing every unit's moves once, on the scale of work().
double sweep_work(const Panel& panel, const Model& model);

class Partition {
 public:
  Partition(const Panel& panel, const Model& model, const Runtime& runtime);
  virtual ~Partition() = default;

  // Adopts a grouping and solves for its parameters.
  void assign(const Labels& labels);

  // Each of these three returns whether it lowered the criterion, and changes
  // nothing otherwise.

  // One sweep of single moves at fixed slopes, then new slopes.
  bool step();
  // The paper's assignment step, then new slopes.
  bool lloyd_step();
  // One sweep of single moves with the slopes solved afresh for each. Unless
  // `exhaustive`, it skips the moves that lose by more than new slopes can win.
  bool polish(bool exhaustive);

  // Adopts a grouping and steps to a local minimum, solving the slopes only
  // roughly on the way. Returns whether it ended below `bar`. It gives up on
  // meeting a grouping that an earlier descent passed through. Call assign()
  // before stepping any further.
  bool descend_from(const Labels& labels, double bar);
  // Steps and polishes until no single move helps.
  void settle(bool exhaustive = false);
  // Steps only until few units move, which is enough to tell the basins of a
  // large panel apart.
  void glide();
  // After settle() on a large panel: looks for a slightly better grouping.
  void anneal(Random& random);

  const Labels& labels() const { return labels_; }
  // The criterion: SSR / n for GFE, and as defined for the others.
  double value() const { return value_; }
  // A count of the effort so far that does not depend on the machine.
  double work() const { return work_; }
  virtual void parameters(Parameters& out) const = 0;
  void save(Solution& out) const;

 protected:
  // The statistics, from labels_ alone.
  virtual void rebuild() = 0;
  // Moves a unit in the statistics.
  virtual void shift(int unit, int from, int to) = 0;
  // The best parameters for the statistics; returns the criterion.
  virtual double solve(Accuracy accuracy) = 0;
  // Readies the pricing of the active units at the parameters last solved.
  virtual void prepare() = 0;
  // Calls move() for each active unit that gains at the prepared parameters.
  virtual void sweep() = 0;
  // A sweep for large panels. It may price all moves at once, with the effects
  // pushed on by `momentum` times their change since the last leap.
  virtual void leap(double /*momentum*/) { sweep(); }
  // Each unit's best group by the assignment rule.
  virtual Labels preferred() = 0;
  // Readies and applies the test of whether a move could help once the
  // parameters follow it. `slack` widens the test. doubts() runs on many
  // threads, and lists the groups that pass in `out`.
  struct Doubts {
    std::vector<int> groups;
    Vector scratch;
  };
  virtual void prepare_doubts() {}
  virtual void doubts(int unit, double slack, Doubts& out) const = 0;

  bool can_leave(int unit) const {
    return sizes_[labels_[unit]] > model_.min_size;
  }
  // Relabels a unit. The statistics follow at the next refit, unless the
  // caller has `shifted` them.
  void move(int unit, int to, bool shifted = false);
  // The least fall in the criterion that counts as one.
  double threshold() const { return 1e-13 * value_ + 1e-22; }
  // The work of a sweep over the active units.
  double active_work() const {
    return sweep_work(panel_, model_) * static_cast<double>(active_.size()) /
           panel_.n_units();
  }
  // The active units, or null when all are.
  const Units* focus() const {
    return active_.size() < labels_.size() ? &active_ : nullptr;
  }

  const Panel& panel_;
  const Model model_;
  const Runtime runtime_;
  Labels labels_;
  std::vector<int> sizes_;
  Units active_;
  double value_ = 0;
  double work_ = 0;
  double allowance_ = 0;  // the rise in the criterion that a sweep may accept

 private:
  // A unit is near a boundary if its best move loses by less than this share.
  static constexpr double kFocusSlack = 0.06;

  void descend();
  void descend_and_polish(bool exhaustive);
  void relabel(const Labels& labels);
  bool revisited();
  void refit();
  bool keep_if_lower();

  // In boundary.cpp, with glide() and anneal().
  void settle_near(double slack);
  // Runs `action` with only the doubtful ones of the active units active.
  void among_doubtful(double slack, const std::function<void()>& action);
  Units doubtful(double slack);

  Labels counted_;  // the grouping that the statistics describe
  std::vector<std::pair<int, int>> moves_;  // unit and former group
  std::vector<Seed> members_;               // by group: a hash of its units
  // Hashes of groupings, each with the descent that met it. A newer may evict.
  std::vector<std::pair<Seed, int>> visited_;
  int descents_ = 0;
  bool rough_ = false;
  std::int64_t shifts_ = 0;  // since the last rebuild
};

std::unique_ptr<Partition> make_partition(const Panel& panel,
                                          const Model& model,
                                          const Runtime& runtime);
// GFE and WGFE.
std::unique_ptr<Partition> squares_partition(const Panel& panel,
                                             const Model& model,
                                             const Runtime& runtime);
// GGFE.
std::unique_ptr<Partition> covariance_partition(const Panel& panel,
                                                const Model& model,
                                                const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_CORE_PARTITION_H_

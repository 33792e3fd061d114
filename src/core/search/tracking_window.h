// The latest few periods of a search through time, and Lloyd's algorithm for
// their group effects with all earlier effects held fixed. It works in single
// precision on eight units at once, since its results are only proposals.
#ifndef WGFE_SEARCH_TRACKING_WINDOW_H_
#define WGFE_SEARCH_TRACKING_WINDOW_H_

#include "partition/criterion.h"

namespace wgfe {

// Time is counted in steps, which are the periods in either order. Effects are
// matrices of groups by steps.
class TrackingWindow {
 public:
  // `assigner` must hold the slopes that go with `sigma`.
  TrackingWindow(const Panel& panel, const Model& model, const Vector& sigma,
                 const Assigner& assigner, bool backward);

  // The period of a step, and also the step of a period.
  int step_of(int period) const {
    return backward_ ? panel_.n_periods() - 1 - period : period;
  }
  // Makes the window the steps from `first` to `last`.
  void move_to(int first, int last);

  // What a window's units bring from the steps before it, by block and group.
  struct alignas(32) Lanes {
    using Floats = float __attribute__((vector_size(32)));
    Floats of{};
  };
  struct Past {
    std::vector<Lanes> scores;
    std::vector<Lanes> sums;  // of the weighted residuals
    double loss = 0;          // of these units, before the last step
  };
  // Sums up the earlier `effects`, and sets those of the last step from the
  // units that were seen before it.
  Past continue_paths(Matrix& effects);
  // Improves `effects`, whose columns are the window's steps, and returns the
  // loss of the window's units. It gives up if `cutoff` is out of reach.
  double descend(const Past& past, double cutoff, Matrix& effects);
  // Moves a group's effects, from a column on, to a random unit's outcomes.
  void centre_on_unit(int group, int column, Random& random,
                      Matrix& effects) const;

  double work() const { return work_; }

 private:
  static constexpr int kLanes = 8;

  double lloyd_step(const Past& past, Matrix& effects);
  int width() const { return last_ - first_ + 1; }

  const Panel& panel_;
  const Model& model_;
  const Vector& sigma_;
  const bool backward_;
  Matrix outcomes_;          // y - x'theta, groups by rows
  std::vector<Units> seen_;  // by step
  int first_ = 0;
  int last_ = 0;
  Units units_;
  int n_blocks_ = 0;
  std::vector<Lanes> weights_;  // by block and step; 0 where a row is missing
  std::vector<Lanes> values_;   // by block, group and step
  std::vector<Lanes> inverse_weight_;  // by block: of each unit's rows so far
  std::vector<Lanes> totals_;          // scratch
  double work_ = 0;
};

}  // namespace wgfe

#endif  // WGFE_SEARCH_TRACKING_WINDOW_H_

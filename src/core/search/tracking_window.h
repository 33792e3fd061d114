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
  // The steps in a window. Four are slower, and gain nothing.
  static constexpr int kWidth = 3;
  static constexpr int kLanes = 8;
  using Floats = float __attribute__((vector_size(4 * kLanes)));
  struct alignas(4 * kLanes) Lanes {
    Floats of{};  // a block of units
  };

  // What the window's units bring from earlier steps, by block and group.
  struct Past {
    std::vector<Lanes> sums;     // of the weighted residuals
    std::vector<Lanes> squares;  // likewise
  };

  // `assigner` must hold the slopes that go with `sigma`.
  TrackingWindow(const Panel& panel, const Model& model, const Vector& sigma,
                 const Assigner& assigner, bool backward);

  // The step of a period, which is also the period of a step.
  int step_of(int period) const {
    return backward_ ? panel_.n_periods() - 1 - period : period;
  }
  void move_to(int first_step);
  // From the effects of all steps.
  Past past(const Matrix& effects) const;

  // In these two, `effects` has a column for each step of the window.

  // Assigns the units by their rows before column `n_scored`, moves each effect
  // to its cell's mean, and returns the loss of those rows before that move.
  double lloyd_step(const Past& past, int n_scored, Matrix& effects);
  // Moves a group's effects, from a column on, to a random unit's outcomes.
  void centre_on_unit(int group, int column, Random& random,
                      Matrix& effects) const;

  double work() const { return work_; }

 private:
  template <bool kUnitEffects>
  void add_block(const Past& past, int block, int n_scored,
                 const float* effects);

  const Panel& panel_;
  const bool unit_effects_;
  const bool backward_;
  const int n_groups_;
  const int by_group_;  // 1 if the slopes differ by group, and otherwise 0
  const std::vector<float> sigma_;
  Matrix outcomes_;          // y - x'theta: a row for each set of slopes
  std::vector<Units> seen_;  // by step

  struct EarlierRow {
    int position;  // of its unit among the window's
    int row;
    int step;
  };
  int first_ = 0;
  std::vector<EarlierRow> earlier_;
  std::vector<Lanes> earlier_weight_;  // by block
  std::vector<Lanes> weights_;  // by block and step; 0 where a row is missing
  std::vector<Lanes> values_;   // by block, set of slopes and step
  // Each cell's weight and weighted sum, and then the loss.
  std::vector<Lanes> totals_;
  double work_ = 0;
};

}  // namespace wgfe

#endif  // WGFE_SEARCH_TRACKING_WINDOW_H_

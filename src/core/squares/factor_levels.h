// The absorbed factors' effects during a search. Moves are priced on an outcome
// that is net of them, and they are solved afresh where a descent ends.
#ifndef WGFE_SQUARES_FACTOR_LEVELS_H_
#define WGFE_SQUARES_FACTOR_LEVELS_H_

#include <utility>

#include "effects/factor_solver.h"
#include "squares/move_prices.h"
#include "squares/profiled_moves.h"
#include "squares/slope_solver.h"

namespace wgfe {

class FactorLevels {
 public:
  FactorLevels(const Panel& panel, const Model& model, const Runtime& runtime);

  // The panel that the statistics and the prices are to read.
  const Panel& panel() const { return net_.panel(); }
  const Vector& levels() const { return net_.levels(); }

  // Solves for the levels and the slopes together at `labels`, which
  // `statistics` describe and for which `solver` has reached `value`, n times
  // the criterion. Returns the new value, and leaves both up to date. It gives
  // up, if the value cannot fall below `cutoff`, and it stops
  // early once the value is below that and `units_would_move`.
  double refit(const Labels& labels, Statistics& statistics,
               SlopeSolver& solver, double value, double cutoff,
               const std::function<bool()>& units_would_move);
  // Takes these as the levels, and returns whether they are new. The statistics
  // are then out of date.
  bool set_levels(const Vector& levels);
  // Improves `labels` by moves that the levels follow, at the parameters that
  // the other arguments hold for all units. Returns whether any unit moved; the
  // levels have then changed, and the statistics are out of date.
  bool move_with_levels(Labels& labels, const Statistics& statistics,
                        const SlopeSolver& solver, const MovePrices& prices);
  // The share of the criterion that such moves can be expected to gain at most.
  double most_gain() const { return most_gain_; }
  // The passes over the rows that the above have made since the last call.
  int take_passes() { return std::exchange(passes_, 0); }

  // The share of its levels' weight that a unit holds, summed over the factors.
  double leverage(int unit) const {
    return leverage_.empty() ? 0 : leverage_[unit];
  }

 private:
  // Hands the solver the outcome net of the regressors and the present levels.
  void remove_slopes(const Labels& labels, const Matrix& coefs);
  Vector group_weights(const SlopeSolver& solver, double scale) const;

  Model model_;
  Runtime runtime_;
  NetPanel net_;
  FactorSolver factors_;  // kept, since new arrays cost as much as a few steps
  Vector leverage_;
  double most_gain_ = 0;
  std::vector<ProfiledMoves> profiled_;  // by factor
  Random random_{1};
  int turn_ = 0;  // the factors take turns at move_with_levels()
  int passes_ = 0;
};

}  // namespace wgfe

#endif  // WGFE_SQUARES_FACTOR_LEVELS_H_

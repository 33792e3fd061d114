// Rules out the moves that lose by more than new slopes could win back: see
// "The screen" in README.md.
#ifndef WGFE_SQUARES_MOVE_SCREEN_H_
#define WGFE_SQUARES_MOVE_SCREEN_H_

#include "squares/move_prices.h"
#include "squares/slope_solver.h"

namespace wgfe {

class MoveScreen {
 public:
  MoveScreen(const Panel& panel, const Model& model, const MovePrices& prices);

  // Takes a copy of what it needs, because trial moves disturb the statistics.
  void prepare(const std::vector<GroupStatistics>& groups,
               const SlopeSolver& solver, const Runtime& runtime);
  // Lists in `passed` the groups that the unit might gain by joining. `margin`
  // is added to every leverage.
  void screen(int unit, int own, double margin, Vector& scratch,
              std::vector<int>& passed) const;

 private:
  struct Group {
    Matrix means;     // of the variables, by period
    double norm;      // of the regressors' means
    double rate;      // leverage per unit of squared distance from the means
    double per_mass;  // and per unit of mass
  };

  double spread_along_residuals(int unit, int group, double* scratch) const;

  const Panel& panel_;
  const int n_groups_;
  const MovePrices& prices_;
  const bool scale_by_sigma_;
  std::vector<Group> groups_;
  std::vector<float> unit_norms_;  // of each unit's regressors
};

}  // namespace wgfe

#endif  // WGFE_SQUARES_MOVE_SCREEN_H_

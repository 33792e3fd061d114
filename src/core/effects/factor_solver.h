// Least squares on the absorbed factors without forming their dummies, by
// conjugate gradients with the group effects partialled out. Levels that the
// groups make redundant get the solution of least weighted norm.
#ifndef WGFE_EFFECTS_FACTOR_SOLVER_H_
#define WGFE_EFFECTS_FACTOR_SOLVER_H_

#include "effects/group_effects.h"

namespace wgfe {

// A vector of "levels" holds an effect for each level of each factor in turn.
int count_levels(const Panel& panel);
// Adds `sign` times each row's level effects to `column`.
void add_levels(const Panel& panel, const double* levels, double sign,
                double* column);

class FactorSolver {
 public:
  // The panel's first `n_regressors` variables are fitted too, and the first
  // `n_group_slopes` of those with a slope per group.
  explicit FactorSolver(const Panel& panel, int n_regressors = 0,
                        int n_group_slopes = 0)
      : panel_(panel),
        n_regressors_(n_regressors),
        n_group_slopes_(n_group_slopes) {}

  // By row: the variable to be fitted, which start() turns into its residuals.
  Vector& residuals() { return residuals_; }
  // Starts afresh at a grouping, in which each group's rows count
  // `group_weights` times their sampling weights. `effects` must outlive the
  // steps that follow.
  void start(const GroupEffects& effects, const Vector& group_weights);
  // The gradient's squared norm in the preconditioner's metric: what the sum of
  // squares would lose if each unknown were fitted on its own.
  double gradient_norm() const { return gradient_norm_; }
  // Takes a step, and returns the fall in the weighted sum of squares.
  double step();
  // start() on `column`, and steps to full accuracy. Returns false if the steps
  // ran out first.
  bool solve(const double* column, const GroupEffects& effects,
             const Vector& group_weights, const Runtime& runtime);

  // The effects of the levels, then the slopes.
  const Vector& solution() const { return solution_; }

 private:
  // Calls body(unknown, first row, regressor's values, rows) for each run of
  // rows that a slope multiplies.
  template <class Body>
  void over_slopes(Body body) const;
  // Multiplies by the transposed design, with its entries squared or not.
  void cross(const Vector& by_row, bool squared, Vector& out) const;
  void update_gradient();

  const GroupEffects* effects_ = nullptr;
  const Panel& panel_;
  int n_regressors_;
  int n_group_slopes_;
  Vector weight_;     // by row
  Vector scale_;      // by unknown: the inverse of its diagonal entry
  Vector residuals_;  // by row
  Vector work_;       // by row
  Vector solution_;
  Vector gradient_;
  Vector direction_;
  double gradient_norm_ = 0;
};

// The number of levels that the group effects, and other levels, leave to be
// estimated. It is exact where that is cheap. Otherwise it allows for one
// redundant level a factor, and the rest are few next to the rows.
int factor_rank(const GroupEffects& effects, const Runtime& runtime);

// A panel whose outcome is net of given level effects, and of unit means if the
// model has unit effects. Without factors it is the panel itself.
class NetPanel {
 public:
  NetPanel(const Panel& panel, const Model& model);

  const Panel& panel() const { return panel_; }
  // Empty stands for all zero.
  const Vector& levels() const { return levels_; }
  void set_levels(const Vector& levels);

 private:
  Panel panel_;
  bool unit_effects_;
  const double* gross_;
  double* net_ = nullptr;
  Vector levels_;
};

}  // namespace wgfe

#endif  // WGFE_EFFECTS_FACTOR_SOLVER_H_

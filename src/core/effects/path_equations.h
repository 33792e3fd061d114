// One group's normal equations for its path, where the effects are not cell
// means: free paths beside unit effects, or paths that the model's basis spans.
// The search and the final fit both use this class. See "Paths" in
// squares/README.md.
#ifndef WGFE_EFFECTS_PATH_EQUATIONS_H_
#define WGFE_EFFECTS_PATH_EQUATIONS_H_

#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

// Less weight than this is what rounding leaves when a cell empties. Weights
// have a mean of 1.
constexpr double kEmptyCell = 1e-9;

class PathEquations {
 public:
  // `panel` and the model's basis must outlive the object.
  PathEquations(const Panel& panel, const Model& model);

  void clear() { unit_terms_.fill(0); }
  // Adds a unit to the group (sign 1) or takes it out (sign -1).
  void add(int unit, int sign = 1);
  // Readies solve(). `count` holds the group's weight in each period.
  void factorise(const double* count);

  // Writes a variable's effect in each period, from its weighted sums by period
  // (`totals`) and the same sums of the variable less any unit means
  // (`centred`).
  void solve(const double* totals, const double* centred,
             double* effects) const;
  // The number of effects that are estimated.
  int rank() const;

 private:
  void factorise_dummies();
  void factorise_basis();
  // Whether the mean of the unit effects goes into the path.
  bool has_mean() const { return unit_effects_ && system_.rows() > 0; }

  const Panel& panel_;
  const Matrix* basis_;  // null if the path's terms are the period dummies
  bool unit_effects_;
  Matrix unit_terms_;  // what the unit effects take from the normal matrix
  Matrix system_;      // the normal matrix, after eliminate()
  Vector unit_sums_;
  Vector count_;
  // Periods that units link form a component, named by its last period.
  std::vector<int> component_;
  Vector component_weight_;
};

// Whether removing unit means and then cell means fails to remove both kinds
// of effect, as it does with gaps or with weights that change within a unit.
inline bool needs_two_way(const Panel& panel, const Model& model) {
  return model.unit_effects && !(panel.balanced() && panel.weights_by_unit());
}

// Whether each effect is the mean of its cell.
inline bool has_cell_means(const Panel& panel, const Model& model) {
  return !model.basis && !needs_two_way(panel, model);
}

}  // namespace wgfe

#endif  // WGFE_EFFECTS_PATH_EQUATIONS_H_

// A group's normal equations for its effects, where these are not cell means.
#ifndef WGFE_EFFECTS_PATH_EQUATIONS_H_
#define WGFE_EFFECTS_PATH_EQUATIONS_H_

#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

class PathEquations {
 public:
  virtual ~PathEquations() = default;

  // Takes in one of the group's units.
  virtual void add(int unit) = 0;
  // Ends the adding. `count` holds the group's weight in each period.
  virtual void factorise(Vector count) = 0;

  // Writes a variable's effect in each period, from its weighted sums by period
  // (`totals`) and the same sums of the variable less any unit means
  // (`centred`).
  virtual void solve(const double* totals, const double* centred,
                     double* effects) const = 0;
  // The number of effects that are estimated.
  virtual int rank() const = 0;
};

// Free paths beside unit effects, or the paths that `model.basis` spans.
std::unique_ptr<PathEquations> path_equations(const Panel& panel,
                                              const Model& model);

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

// Least squares on the group paths, and any unit effects, at a given grouping.
// The search and the final fit see every form of path through this class.
#ifndef WGFE_EFFECTS_GROUP_EFFECTS_H_
#define WGFE_EFFECTS_GROUP_EFFECTS_H_

#include "base/runtime.h"
#include "effects/path_equations.h"

namespace wgfe {

// With unit effects the paths are normalised so that the unit effects average
// zero over the rows of each group, or of each part of a group if its units do
// not link all its periods. On a balanced panel free paths are then the cell
// means, as they are without unit effects.
class GroupEffects {
 public:
  // `panel`, `labels` and the model's basis must outlive the object.
  GroupEffects(const Panel& panel, const Labels& labels, const Model& model,
               const Runtime& runtime);

  const Panel& panel() const { return panel_; }
  const Labels& labels() const { return labels_; }
  bool unit_effects() const { return unit_effects_; }
  // Whether each effect is the mean of its cell.
  bool by_cell() const { return equations_.empty(); }
  // The weight in each cell, periods by groups.
  const Matrix& count() const { return count_; }
  // The number of effects that are estimated, leaving out the units'.
  int rank() const;

  // Adds a unit's weighted `values` to sums by period. Unless by_cell(),
  // `centred` gets the same less the unit's mean if it has an effect.
  void add(int unit, const double* values, double* totals,
           double* centred) const;
  // Writes a group's effect in each period, from those sums over its units.
  void solve(int group, const double* totals, const double* centred,
             double* effects) const;
  // Replaces a column of the panel's length by its residuals.
  void remove(double* column) const;

 private:
  const Panel& panel_;
  const Labels& labels_;
  bool unit_effects_;
  Matrix count_;
  std::vector<PathEquations> equations_;  // by group
};

}  // namespace wgfe

#endif  // WGFE_EFFECTS_GROUP_EFFECTS_H_

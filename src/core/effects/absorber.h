// Removes the group paths, any unit effects and any absorbed factors from every
// variable at a given grouping. It works from the rows, for results that are
// reported.
#ifndef WGFE_EFFECTS_ABSORBER_H_
#define WGFE_EFFECTS_ABSORBER_H_

#include "effects/group_effects.h"

namespace wgfe {

class Absorber {
 public:
  // The factors span the groups, so their fit depends on `group_weights`, the
  // weight of each group's rows (all 1 if empty). They are left in the first
  // `n_gross` variables. `labels` must outlive the object.
  Absorber(const Panel& panel, const Labels& labels, const Model& model,
           const Runtime& runtime, const Vector& group_weights = {},
           int n_gross = 0);
  Absorber(const Absorber&) = delete;
  Absorber& operator=(const Absorber&) = delete;

  // The variables net of the factors.
  const Panel& panel() const { return panel_; }
  const Labels& labels() const { return groups_.labels(); }
  const GroupEffects& group_effects() const { return groups_; }
  int n_groups() const { return count().cols(); }
  // The weight in each cell, periods by groups.
  const Matrix& count() const { return groups_.count(); }
  // A group's effects in each variable, periods by variables.
  const Matrix& effects(int group) const { return effects_[group]; }
  // The factors' effects in each variable, levels by variables.
  const Matrix& levels() const { return levels_; }
  // False if the solver for the factors ran out of steps.
  bool converged() const { return converged_; }
  // The norm below which what is left of a variable counts as nothing, and the
  // smaller one below which it is rounding error.
  double tolerance(int variable) const;
  double rounding(int variable) const;

  // Room for deviations(): a unit's rows, then a row for its unit effects.
  Matrix new_block() const;
  // Writes them into `block` from row `top` on.
  void deviations(int unit, Matrix& block, int top = 0) const;

  // The triangle R of each group's weighted deviations. Where `roots` is not
  // empty, each unit's rows are first multiplied by its group's root.
  std::vector<Matrix> triangles(const std::vector<Matrix>& roots = {}) const;

 private:
  void remove_factors(const Panel& gross, const Vector& group_weights,
                      int n_gross);
  void fit_effects(const Panel& gross, const Matrix& origin);

  Panel panel_;
  Runtime runtime_;
  GroupEffects groups_;
  std::vector<Matrix> effects_;
  Matrix levels_;
  bool converged_ = true;
  Vector first_;   // each variable's first value
  Vector spread_;  // and its sum of squares about that
};

}  // namespace wgfe

#endif  // WGFE_EFFECTS_ABSORBER_H_

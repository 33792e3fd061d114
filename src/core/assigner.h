// Sends units to groups by the GFE or WGFE assignment rule at given parameters.
#ifndef WGFE_CORE_ASSIGNER_H_
#define WGFE_CORE_ASSIGNER_H_

#include "ruler.h"

namespace wgfe {

constexpr int kUnassigned = -1;

class Assigner {
 public:
  Assigner(const Panel& panel, const Model& model, const Runtime& runtime);

  void set(const Parameters& parameters);
  // Replaces one group's effects and sigma.
  void set_group(int group, const double* effects, double sigma);

  // |r|^2 / sigma_g + T_i sigma_g for each group, valid until the next call.
  const double* scores(int unit) { return scores(unit, scratch_.data()); }
  // |r|^2 in one group.
  double distance(int unit, int group) const;
  // Lowers each unit's entry to its distance from a group, if that is less.
  void approach(int group, Vector& nearest) const;
  // y - x'theta at a group's slopes, in the unit's periods of `effects`.
  void trace(int unit, int group, double* effects) const;

  // Sends each unassigned unit to its best group.
  void complete(Labels& labels);
  // Moves into `group` every assigned unit that it suits better than its own.
  void attract(int group, Labels& labels);
  // Brings each group up to the least size with the units that lose least.
  void repair(Labels& labels);

 private:
  const double* scores(int unit, double* scratch) const;
  int best(const double* scores) const;

  const Panel& panel_;
  Model model_;
  Runtime runtime_;
  Ruler ruler_;
  Vector sigma_;
  Vector scratch_;
  Vector regret_;
  std::vector<int> sizes_;
};

}  // namespace wgfe

#endif  // WGFE_CORE_ASSIGNER_H_

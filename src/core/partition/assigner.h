// A criterion's assignment rule: it sends units to groups at given parameters.
// The search builds its starting groupings with it.
#ifndef WGFE_PARTITION_ASSIGNER_H_
#define WGFE_PARTITION_ASSIGNER_H_

#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

// The label of a unit that has no group yet.
constexpr int kUnassigned = -1;

class Assigner {
 public:
  virtual ~Assigner() = default;

  // Adopts every group's slopes, effects and sigma.
  virtual void set(const Parameters& parameters) = 0;
  // Replaces one group's effects (one for each period) and sigma.
  virtual void set_group(int group, const double* effects, double sigma) = 0;

  // The unit's sum of squared residuals in `group`.
  virtual double distance(int unit, int group) const = 0;
  // Lowers each unit's entry of `nearest` to its distance from `group`, if that
  // is less.
  virtual void update_nearest(int group, Vector& nearest) = 0;
  // Writes y - x'theta, at the slopes of `group`, into the unit's periods of
  // `effects`.
  virtual void unit_path(int unit, int group, double* effects) const = 0;

  // Sends each unassigned unit to its best group.
  virtual void complete(Labels& labels) = 0;
  // Brings each group up to the least size with the units that lose least.
  virtual void repair(Labels& labels) = 0;
};

}  // namespace wgfe

#endif  // WGFE_PARTITION_ASSIGNER_H_

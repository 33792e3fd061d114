// The sizes of the groups, and which moves keep them at the model's least size.
// With Model::effective_sizes, a size is Kish's effective number of units,
// (sum w)^2 / sum w^2, where w is the mean weight of a unit's rows. A heavy
// unit can then make a group too small by joining it.
#ifndef WGFE_PARTITION_GROUP_SIZES_H_
#define WGFE_PARTITION_GROUP_SIZES_H_

#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

class GroupSizes {
 public:
  GroupSizes(const Panel& panel, const Model& model);

  void count(const Labels& labels);
  void move(int unit, int from, int to);
  bool can_leave(int unit, int group) const {
    return large_enough(after(unit, group, -1));
  }
  bool can_join(int unit, int group) const {
    return large_enough(after(unit, group, 1));
  }

  // These two are for effective sizes only, and leave the counts undefined.
  // Whether the weights allow any grouping.
  bool attainable() { return !group_by_weight().empty(); }
  // Changes `labels` until every group is large enough, if that is attainable.
  void enforce(Labels& labels);

 private:
  struct Sums {
    int units = 0;
    double weight = 0;
    double squares = 0;
    double size() const { return units > 0 ? square(weight) / squares : 0; }
  };
  // A group's sums once `unit` has joined it (sign 1) or left it (sign -1).
  Sums after(int unit, int group, int sign) const;
  bool large_enough(const Sums& sums) const;
  bool enlarge(int group, Labels& labels);
  Labels group_by_weight();

  int min_size_;
  double least_ = 0;  // the least effective size
  Vector weights_;    // by unit; empty if the units are only counted
  std::vector<Sums> groups_;
};

}  // namespace wgfe

#endif  // WGFE_PARTITION_GROUP_SIZES_H_

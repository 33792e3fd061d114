// The ways in which the tuned search makes a new grouping from old ones.
#ifndef WGFE_CORE_JUMPS_H_
#define WGFE_CORE_JUMPS_H_

#include "assigner.h"
#include "partition.h"
#include "random.h"

namespace wgfe {

// Pairs the groups of two groupings, the largest overlaps first.
class Matcher {
 public:
  explicit Matcher(int n_groups);

  // For each group of `from`, its partner in `to`.
  const std::vector<int>& match(const Labels& from, const Labels& to);

 private:
  int n_groups_;
  std::vector<int> overlap_;
  std::vector<int> partner_;
  std::vector<char> taken_;
};

class Jumper {
 public:
  Jumper(const Panel& panel, const Model& model, Assigner& assigner,
         Random& random);

  // Turns `child`, a copy of one parent, into a new valid grouping. `mate` may
  // be null.
  void vary(Solution& child, const Solution* mate);

 private:
  void cross(Solution& child, const Solution& mate);
  void recentre(Solution& child);
  void shake(Solution& child);
  void relocate(Labels& labels);

  const Panel& panel_;
  Model model_;
  Assigner& assigner_;
  Random& random_;
  Matcher matcher_;
  std::vector<char> imported_;
  Matrix count_;
  Vector path_;
};

}  // namespace wgfe

#endif  // WGFE_CORE_JUMPS_H_

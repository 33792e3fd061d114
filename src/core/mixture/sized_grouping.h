// The least size of the mixture's groups. A group is large enough if it has
// `min_size` units and as many effective units, (sum w)^2 / sum w^2. Where the
// weights are so unequal that the panel could not give every group twice that,
// the effective number asked for is half of an even share.
#ifndef WGFE_MIXTURE_SIZED_GROUPING_H_
#define WGFE_MIXTURE_SIZED_GROUPING_H_

#include "likelihood/likelihood.h"

namespace wgfe {

// A grouping, listed by slot, and the sizes of its groups.
class SizedGrouping {
 public:
  SizedGrouping(const MixtureProblem& problem, Labels groups);

  const Labels& groups() const { return groups_; }
  int operator[](int slot) const { return groups_[slot]; }
  double weight(int group) const { return sums_[group].weight; }
  bool enough(int group) const { return enough(sums_[group]); }
  bool all_enough() const;
  // Whether a unit's group would be large enough without it.
  bool can_spare(int slot) const {
    return enough(with(groups_[slot], slot, -1));
  }
  // Whether a group would be large enough with this unit, or nearer to it.
  bool can_take(int group, int slot) const;

  void move(int slot, int group);
  // Moves units to `group`, those with the lowest `cost` first, until it is
  // large enough and has `count` units. Other groups stay large enough.
  void fill(int group, const Vector& cost, int count = 0);

 private:
  struct Sums {
    int count = 0;
    double weight = 0;
    double squares = 0;

    double effective() const {
      return count > 0 ? square(weight) / squares : 0;
    }
  };

  Sums with(int group, int slot, int sign) const;
  bool enough(const Sums& sums) const {
    return sums.count >= min_size_ && sums.effective() >= min_effective_;
  }

  const TiledPanel* data_;
  int min_size_;
  double min_effective_;
  Labels groups_;
  std::vector<Sums> sums_;
};

}  // namespace wgfe

#endif  // WGFE_MIXTURE_SIZED_GROUPING_H_

#include "base/floating_point.h"
#include "mixture/sized_grouping.h"

#include <numeric>

namespace wgfe {

SizedGrouping::SizedGrouping(const MixtureProblem& problem, Labels groups)
    : data_(&problem.data),
      min_size_(problem.model.min_size),
      groups_(std::move(groups)),
      sums_(problem.model.n_groups) {
  const double even_share =
      data_->total_weight() / data_->typical_weight() / problem.model.n_groups;
  // The margin lets equal weights pass, whatever their rounding.
  min_effective_ =
      problem.known ? 0 : std::min(1.0 * min_size_, even_share / 2) - 1e-6;
  for (int slot = 0; slot < data_->n_units(); ++slot) {
    sums_[groups_[slot]] = with(groups_[slot], slot, 1);
  }
}

SizedGrouping::Sums SizedGrouping::with(int group, int slot, int sign) const {
  const Sums& sums = sums_[group];
  const double weight = data_->weight(slot);
  if (sums.count + sign == 0) return {};
  return {sums.count + sign, sums.weight + sign * weight,
          sums.squares + sign * square(weight)};
}

bool SizedGrouping::all_enough() const {
  return std::all_of(sums_.begin(), sums_.end(),
                     [&](const Sums& sums) { return enough(sums); });
}

bool SizedGrouping::can_take(int group, int slot) const {
  return with(group, slot, 1).effective() >=
         std::min(min_effective_, sums_[group].effective());
}

void SizedGrouping::move(int slot, int group) {
  sums_[groups_[slot]] = with(groups_[slot], slot, -1);
  sums_[group] = with(group, slot, 1);
  groups_[slot] = group;
}

void SizedGrouping::fill(int group, const Vector& cost, int count) {
  Units order(groups_.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return cost[a] < cost[b]; });
  for (const int slot : order) {
    if (enough(group) && sums_[group].count >= count) return;
    if (groups_[slot] != group && can_spare(slot) && can_take(group, slot)) {
      move(slot, group);
    }
  }
}

}  // namespace wgfe

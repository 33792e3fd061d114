#include "base/floating_point.h"
#include "partition/group_sizes.h"

#include <numeric>

namespace wgfe {

GroupSizes::GroupSizes(const Panel& panel, const Model& model)
    : min_size_(model.min_size), groups_(model.n_groups) {
  if (!model.effective_sizes) return;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    weights_.push_back(panel.total_weight(unit) / panel.length(unit));
    groups_[0] = after(unit, 0, 1);
  }
  // Two unequal weights never reach a size of 2, so a pair needs only 1.5. Nor
  // can the heaviest unit's group be larger than the whole panel.
  least_ = std::min(min_size_ == 2 ? 1.5 : min_size_ - 1e-9,
                    0.8 * groups_[0].size());
}

GroupSizes::Sums GroupSizes::after(int unit, int group, int sign) const {
  const Sums& now = groups_[group];
  const double w = weights_.empty() ? 1 : weights_[unit];
  return {now.units + sign, now.weight + sign * w, now.squares + sign * w * w};
}

bool GroupSizes::large_enough(const Sums& sums) const {
  return sums.units >= min_size_ &&
         square(sums.weight) >= least_ * sums.squares;
}

void GroupSizes::count(const Labels& labels) {
  std::fill(groups_.begin(), groups_.end(), Sums());
  for (int unit = 0; unit < static_cast<int>(labels.size()); ++unit) {
    groups_[labels[unit]] = after(unit, labels[unit], 1);
  }
}

void GroupSizes::move(int unit, int from, int to) {
  groups_[from] = after(unit, from, -1);
  groups_[to] = after(unit, to, 1);
}

void GroupSizes::enforce(Labels& labels) {
  count(labels);
  for (int g = 0; g < static_cast<int>(groups_.size()); ++g) {
    while (!large_enough(groups_[g])) {
      if (enlarge(g, labels)) continue;
      const Labels sorted = group_by_weight();
      if (!sorted.empty()) labels = sorted;
      return;
    }
  }
}

// Adds the unit that enlarges the group most, if any can be spared.
bool GroupSizes::enlarge(int group, Labels& labels) {
  int chosen = -1;
  double largest = groups_[group].size();
  for (int unit = 0; unit < static_cast<int>(labels.size()); ++unit) {
    const double size = after(unit, group, 1).size();
    if (size > largest && labels[unit] != group &&
        can_leave(unit, labels[unit])) {
      chosen = unit;
      largest = size;
    }
  }
  if (chosen < 0) return false;
  move(chosen, labels[chosen], group);
  labels[chosen] = group;
  return true;
}

// Groups of like weights need the fewest units, so this fills one group after
// another from the heaviest unit down. It returns nothing if they run out.
Labels GroupSizes::group_by_weight() {
  Units order(weights_.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return weights_[a] > weights_[b]; });
  Labels sorted(order.size());
  count({});
  int group = 0;
  for (const int unit : order) {
    if (group + 1 < static_cast<int>(groups_.size()) &&
        large_enough(groups_[group])) {
      ++group;
    }
    sorted[unit] = group;
    groups_[group] = after(unit, group, 1);
  }
  return large_enough(groups_.back()) ? sorted : Labels();
}

}  // namespace wgfe

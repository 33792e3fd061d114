#include "base/floating_point.h"
#include "squares/profiled_moves.h"

#include <numeric>

namespace wgfe {

namespace {

// Less than this is what rounding leaves of an emptied level.
constexpr double kEmptyLevel = 1e-9;
// A move must gain this share of the unit's loss, which rules out cycles.
constexpr double kLeastGain = 1e-9;
constexpr int kMaxSweeps = 10;
// Where no unit holds this share of a level, prices at fixed levels are as
// good. Such blocks still have local minima of their own, so about this many of
// their units are grouped afresh in each call. Taking all of 20,000 units
// doubles the time of a fit, and taking none misses the best grouping of 1,200.
constexpr double kLeastLeverage = 0.02;
constexpr double kUnitsRegrouped = 1500;

int find_root(std::vector<int>& parent, int node) {
  while (parent[node] != node) node = parent[node] = parent[parent[node]];
  return node;
}

}  // namespace

ProfiledMoves::ProfiledMoves(const Panel& panel, const Model& model, int factor,
                             const Vector& leverage)
    : panel_(panel),
      level_(panel.factor(factor).level),
      n_groups_(model.n_groups),
      min_size_(model.min_size),
      level_sum_(panel.factor(factor).n_levels),
      cost_(n_groups_) {
  std::vector<int> parent(level_sum_.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int row) { return find_root(parent, level_[row]); };
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const int first = panel.first_row(unit);
    const int joined = root(first);
    for (int r = 1; r < panel.length(unit); ++r)
      parent[root(first + r)] = joined;
  }
  std::vector<int> block_of(parent.size(), -1);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    int& number = block_of[root(panel.first_row(unit))];
    if (number < 0) {
      number = static_cast<int>(blocks_.size());
      blocks_.emplace_back();
    }
    Block& block = blocks_[number];
    block.units.push_back(unit);
    block.leverage = std::max(block.leverage, leverage[unit]);
  }
}

void ProfiledMoves::describe(const Units& block, const Residuals& residuals) {
  entries_.clear();
  first_entry_.assign(1, 0);
  sums_.clear();
  losses_.clear();
  Vector values(panel_.longest());
  std::vector<int> entry_of(panel_.longest());  // by row of the unit
  for (const int unit : block) {
    const int first = panel_.first_row(unit);
    const int length = panel_.length(unit);
    for (int r = 0; r < length; ++r) {
      int& entry = latest_[level_[first + r]];
      if (entry < first_entry_.back()) {
        entry = static_cast<int>(entries_.size());
        entries_.push_back({level_[first + r], 0});
      }
      entries_[entry].weight += panel_.weight(first + r);
      entry_of[r] = entry;
    }
    first_entry_.push_back(static_cast<int>(entries_.size()));
    sums_.resize(entries_.size() * n_groups_);
    for (int g = 0; g < n_groups_; ++g) {
      double loss = residuals(unit, g, values.data());
      for (int r = 0; r < length; ++r) {
        const double weighted =
            group_weight_[g] * panel_.weight(first + r) * values[r];
        sums_[at(entry_of[r], g)] += weighted;
        loss += weighted * values[r];
      }
      losses_.push_back(loss);
    }
  }
}

void ProfiledMoves::count(int unit, int group, int sign) {
  sizes_[group] += sign;
  const double weight = sign * group_weight_[group];
  for (int e = first_entry_[unit]; e < first_entry_[unit + 1]; ++e) {
    level_sum_[entries_[e].level] += sign * sums_[at(e, group)];
    level_weight_[entries_[e].level] += weight * entries_[e].weight;
  }
}

// A level whose weighted residuals sum to S, and their weights to W, takes
// S^2 / W from the loss. The result leaves out what the levels take without the
// unit, which is the same in every group.
int ProfiledMoves::price(int unit, int own) {
  ++priced_;
  double* __restrict cost = cost_.data();
  const double* group_weight = group_weight_.data();
  std::copy_n(&losses_[at(unit, 0)], n_groups_, cost);
  for (int e = first_entry_[unit]; e < first_entry_[unit + 1]; ++e) {
    const auto [level, weight] = entries_[e];
    const double* sums = &sums_[at(e, 0)];
    double sum = level_sum_[level] - (own < 0 ? 0 : sums[own]);
    double total =
        level_weight_[level] - (own < 0 ? 0 : group_weight[own] * weight);
    if (total < kEmptyLevel) sum = total = 0;
    for (int g = 0; g < n_groups_; ++g) {
      cost[g] -= square(sum + sums[g]) / (total + group_weight[g] * weight);
    }
  }
  return static_cast<int>(std::min_element(cost, cost + n_groups_) - cost);
}

void ProfiledMoves::move(int unit, int to) {
  if (to == labels_[unit]) return;
  count(unit, labels_[unit], -1);
  count(unit, to, 1);
  labels_[unit] = to;
}

void ProfiledMoves::descend() {
  const auto n = static_cast<int>(labels_.size());
  for (int step = 0, idle = 0; idle < n && step / n < kMaxSweeps;
       ++step, ++idle) {
    const int unit = step % n;
    const int own = labels_[unit];
    if (sizes_[own] <= min_size_) continue;
    const int best = price(unit, own);
    if (cost_[best] >= cost_[own] - kLeastGain * losses_[at(unit, own)])
      continue;
    move(unit, best);
    idle = 0;
  }
}

double ProfiledMoves::loss() const {
  double total = 0;
  for (int unit = 0; unit < static_cast<int>(labels_.size()); ++unit) {
    const int g = labels_[unit];
    total += losses_[at(unit, g)];
    for (int e = first_entry_[unit]; e < first_entry_[unit + 1]; ++e) {
      const int level = entries_[e].level;
      total -= sums_[at(e, g)] * level_sum_[level] / level_weight_[level];
    }
  }
  return total;
}

// A random unit goes first, to another group, and so sets the levels. The rest
// follow in random order, each to its best group.
void ProfiledMoves::regroup(Random& random) {
  Units order(labels_.size());
  for (int unit = 0; unit < static_cast<int>(order.size()); ++unit) {
    order[unit] = unit;
    std::swap(order[unit], order[random.below(unit + 1)]);
    count(unit, labels_[unit], -1);
  }
  for (const int unit : order) {
    int& label = labels_[unit];
    label = unit == order[0]
                ? (label + 1 + random.below(n_groups_ - 1)) % n_groups_
                : price(unit, -1);
    count(unit, label, 1);
  }
  descend();
}

void ProfiledMoves::improve_block(Random& random) {
  descend();
  if (blocks_.size() == 1) return;
  const Labels kept = labels_;
  const double kept_loss = loss();
  regroup(random);
  if (loss() < kept_loss - kLeastGain * std::abs(kept_loss) &&
      *std::min_element(sizes_.begin(), sizes_.end()) >= min_size_) {
    return;
  }
  for (int unit = 0; unit < static_cast<int>(kept.size()); ++unit) {
    move(unit, kept[unit]);
  }
}

double ProfiledMoves::improve(Labels& labels, double* levels,
                              const Vector& weights, const Residuals& residuals,
                              Random& random, const Runtime& runtime) {
  priced_ = 0;
  group_weight_ = weights;
  sizes_.assign(n_groups_, 0);
  for (const int label : labels) ++sizes_[label];
  std::fill(level_sum_.begin(), level_sum_.end(), 0.0);
  level_weight_ = level_sum_;
  latest_.assign(level_sum_.size(), -1);
  for (const auto& [units, leverage] : blocks_) {
    const bool wanted = leverage > kLeastLeverage ||
                        (blocks_.size() > 1 &&
                         random.chance(kUnitsRegrouped / panel_.n_units()));
    if (!wanted) continue;
    runtime.checkpoint();
    describe(units, residuals);
    labels_.resize(units.size());
    for (int i = 0; i < static_cast<int>(units.size()); ++i) {
      labels_[i] = labels[units[i]];
      --sizes_[labels_[i]];
      count(i, labels_[i], 1);
    }
    improve_block(random);
    for (std::size_t i = 0; i < units.size(); ++i)
      labels[units[i]] = labels_[i];
  }
  for (std::size_t l = 0; l < level_sum_.size(); ++l) {
    if (level_weight_[l] > 0) levels[l] += level_sum_[l] / level_weight_[l];
  }
  return priced_;
}

}  // namespace wgfe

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

ProfiledMoves::ProfiledMoves(const Panel& panel, const Model& model, int factor)
    : panel_(panel),
      n_groups_(model.n_groups),
      min_size_(model.min_size),
      first_entry_(1, 0),
      entry_of_(panel.n_rows()),
      level_sum_(panel.factor(factor).n_levels),
      level_weight_(level_sum_),
      cost_(n_groups_),
      residuals_(panel.longest()) {
  std::vector<int> latest(level_sum_.size(), -1);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    for (int row = panel.first_row(unit); row < panel.first_row(unit + 1);
         ++row) {
      const int level = panel.factor(factor).level[row];
      if (latest[level] < first_entry_.back()) {
        latest[level] = static_cast<int>(entries_.size());
        entries_.push_back({level, 0});
      }
      entry_of_[row] = latest[level];
      entries_[latest[level]].weight += panel.weight(row);
      level_weight_[level] += panel.weight(row);
    }
    first_entry_.push_back(static_cast<int>(entries_.size()));
  }
  find_blocks();
}

void ProfiledMoves::find_blocks() {
  std::vector<int> parent(level_sum_.size());
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](int entry) {
    return find_root(parent, entries_[entry].level);
  };
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    for (int e = first_entry_[unit] + 1; e < first_entry_[unit + 1]; ++e) {
      const int joined = root(e - 1);
      parent[root(e)] = joined;
    }
  }
  std::vector<int> block_of(parent.size(), -1);
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    int& block = block_of[root(first_entry_[unit])];
    if (block < 0) {
      block = static_cast<int>(blocks_.size());
      blocks_.emplace_back();
    }
    blocks_[block].units.push_back(unit);
    for (int e = first_entry_[unit]; e < first_entry_[unit + 1]; ++e) {
      blocks_[block].leverage =
          std::max(blocks_[block].leverage,
                   entries_[e].weight / level_weight_[entries_[e].level]);
    }
  }
}

void ProfiledMoves::describe(int unit, const Residuals& residuals) {
  const int first = panel_.first_row(unit);
  const int length = panel_.length(unit);
  std::fill(sums_.col(first_entry_[unit]), sums_.col(first_entry_[unit + 1]),
            0.0);
  for (int g = 0; g < n_groups_; ++g) {
    double loss = residuals(unit, g, residuals_.data());
    for (int r = 0; r < length; ++r) {
      const double weighted =
          group_weight_[g] * panel_.weight(first + r) * residuals_[r];
      sums_(g, entry_of_[first + r]) += weighted;
      loss += weighted * residuals_[r];
    }
    losses_(g, unit) = loss;
  }
}

void ProfiledMoves::count(int unit, int group, int sign) {
  sizes_[group] += sign;
  const double weight = sign * group_weight_[group];
  for (int e = first_entry_[unit]; e < first_entry_[unit + 1]; ++e) {
    level_sum_[entries_[e].level] += sign * sums_(group, e);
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
  std::copy_n(losses_.col(unit), n_groups_, cost);
  for (int e = first_entry_[unit]; e < first_entry_[unit + 1]; ++e) {
    const auto [level, weight] = entries_[e];
    const double* sums = sums_.col(e);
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

void ProfiledMoves::descend(const Units& block, Labels& labels) {
  const std::size_t n = block.size();
  for (std::size_t step = 0, idle = 0; idle < n && step < kMaxSweeps * n;
       ++step, ++idle) {
    const int unit = block[step % n];
    int& label = labels[unit];
    if (sizes_[label] <= min_size_) continue;
    const int best = price(unit, label);
    if (cost_[best] >= cost_[label] - kLeastGain * losses_(label, unit))
      continue;
    count(unit, label, -1);
    label = best;
    count(unit, label, 1);
    idle = 0;
  }
}

double ProfiledMoves::loss(const Units& block, const Labels& labels) const {
  double total = 0;
  for (const int unit : block) {
    const int g = labels[unit];
    total += losses_(g, unit);
    for (int e = first_entry_[unit]; e < first_entry_[unit + 1]; ++e) {
      const int level = entries_[e].level;
      total -= sums_(g, e) * level_sum_[level] / level_weight_[level];
    }
  }
  return total;
}

// A random unit goes first, to another group, and so sets the levels. The rest
// follow in random order, each to its best group.
void ProfiledMoves::regroup(Units& block, Labels& labels, Random& random) {
  const auto n = static_cast<int>(block.size());
  for (int i = 0; i < n; ++i) std::swap(block[i], block[random.below(i + 1)]);
  for (const int unit : block) count(unit, labels[unit], -1);
  for (const int unit : block) {
    int& label = labels[unit];
    if (unit == block[0]) {
      label = (label + 1 + random.below(n_groups_ - 1)) % n_groups_;
    } else {
      label = price(unit, -1);
    }
    count(unit, label, 1);
  }
  descend(block, labels);
}

void ProfiledMoves::improve_block(Units& block, Labels& labels,
                                  Random& random) {
  descend(block, labels);
  if (blocks_.size() == 1) return;
  const double kept_loss = loss(block, labels);
  for (const int unit : block) kept_[unit] = labels[unit];
  regroup(block, labels, random);
  const double fresh = loss(block, labels);
  if (fresh < kept_loss - kLeastGain * std::abs(kept_loss) &&
      *std::min_element(sizes_.begin(), sizes_.end()) >= min_size_) {
    return;
  }
  for (const int unit : block) {
    if (labels[unit] == kept_[unit]) continue;
    count(unit, labels[unit], -1);
    labels[unit] = kept_[unit];
    count(unit, labels[unit], 1);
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
  for (Block& block : blocks_) {
    const bool wanted = block.leverage > kLeastLeverage ||
                        (blocks_.size() > 1 &&
                         random.chance(kUnitsRegrouped / panel_.n_units()));
    if (!wanted) continue;
    runtime.checkpoint();
    if (kept_.empty()) {
      kept_ = labels;
      sums_ = Matrix(n_groups_, first_entry_.back());
      losses_ = Matrix(n_groups_, panel_.n_units());
    }
    for (const int unit : block.units) {
      describe(unit, residuals);
      --sizes_[labels[unit]];
      count(unit, labels[unit], 1);
    }
    improve_block(block.units, labels, random);
  }
  for (std::size_t l = 0; l < level_sum_.size(); ++l) {
    if (level_weight_[l] > 0) levels[l] += level_sum_[l] / level_weight_[l];
  }
  return priced_;
}

}  // namespace wgfe

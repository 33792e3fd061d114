#include "base/floating_point.h"
#include "partition/partition.h"

#include <numeric>

#include "partition/criterion.h"

namespace wgfe {

namespace {

// Updates of the statistics between two rebuilds, per unit. It bounds the drift
// of rounding error.
constexpr int kShiftsPerRebuild = 20;

}  // namespace

Partition::Partition(const Panel& panel, const Model& model,
                     const Runtime& runtime)
    : panel_(panel),
      model_(model),
      runtime_(runtime),
      labels_(panel.n_units(), 0),
      sizes_(panel, model),
      members_(model.n_groups, 0) {}

void Partition::assign(const Labels& labels) {
  relabel(labels);
  refit();
  refit_factors();
}

bool Partition::step() {
  sweep();
  return keep_if_lower();
}

void Partition::relabel(Labels labels) {
  if (model_.effective_sizes) sizes_.enforce(labels);
  if (counted_.empty()) labels_ = labels;
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    if (counted_.empty()) {
      members_[labels[unit]] ^= Random::mix(unit + 1);
    } else if (labels[unit] != labels_[unit]) {
      move(unit, labels[unit]);
    }
  }
  if (counted_.empty() || model_.effective_sizes) sizes_.count(labels_);
}

void Partition::move(int unit, int to, bool shifted) {
  moves_.emplace_back(unit, labels_[unit]);
  sizes_.move(unit, labels_[unit], to);
  members_[labels_[unit]] ^= Random::mix(unit + 1);
  members_[to] ^= Random::mix(unit + 1);
  labels_[unit] = to;
  if (shifted) counted_[unit] = to;
}

void Partition::apply_moves() {
  runtime_.checkpoint();
  const auto n_moves = static_cast<std::int64_t>(moves_.size());
  const std::int64_t n_units = panel_.n_units();
  shifts_ += n_moves;
  if (counted_.empty() || outdated_ || 2 * n_moves > n_units ||
      shifts_ > kShiftsPerRebuild * n_units) {
    rebuild();
    counted_ = labels_;
    shifts_ = 0;
    outdated_ = false;
  }
  int done = 0;
  for (const auto& [unit, former] : moves_) {
    if (counted_[unit] == labels_[unit]) continue;
    if (++done % 256 == 0) runtime_.checkpoint();
    shift(unit, counted_[unit], labels_[unit]);
    counted_[unit] = labels_[unit];
  }
  value_ = solve({rough_});
  prepare();
}

void Partition::refit() {
  apply_moves();
  moves_.clear();
}

bool Partition::keep_if_lower() {
  proposed_value_ = value_;
  if (moves_.empty()) return false;
  const double target = value_ - threshold();
  apply_moves();
  proposed_value_ = value_;
  const bool lower = value_ < target;
  if (!lower) {
    for (std::size_t m = moves_.size(); m-- > 0;) {
      move(moves_[m].first, moves_[m].second);
    }
    apply_moves();
  }
  moves_.clear();
  return lower;
}

void Partition::start_from_levels(const Vector& levels) {
  if (adopt_levels(levels)) outdated_ = true;
}

bool Partition::refit_factors(double cutoff) {
  if (panel_.n_factors() == 0) return false;
  const double before = value_;
  value_ = solve_factors(cutoff);
  prepare();
  return clearly_below(value_, before);
}

bool Partition::step_with_levels(double cutoff) {
  if (panel_.n_factors() == 0) return false;
  Labels labels = labels_;
  if (!move_with_levels(labels, cutoff)) return false;
  relabel(labels);
  outdated_ = true;
  refit();
  return true;
}

Seed Partition::hash() const {
  Seed total = 1;
  for (const Seed members : members_) total += Random::mix(members);
  return total;
}

void Partition::save(Solution& out) const {
  out.labels = labels_;
  out.value = value_;
  parameters(out.parameters);
}

}  // namespace wgfe

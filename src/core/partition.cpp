#include "partition.h"

#include <numeric>

namespace wgfe {

namespace {

// From this many units on, settle() works on the units near a boundary.
constexpr int kFocusFrom = 3000;
// How near: the share by which a unit's best move may lose.
constexpr double kFocusSlack = 0.06;
constexpr double kNarrowing = 5;  // from one level to the next
constexpr double kLeastSlack = 1e-3;
constexpr double kAnnealSlack = 0.015;
constexpr int kAnnealRounds = 6;
// glide() goes on while one active unit in this many moves.
constexpr std::size_t kGlideShare = 1000;
// Updates between rebuilds, per unit. It bounds the drift of rounding error.
constexpr int kShiftsPerRebuild = 20;
// Groupings remembered.
constexpr std::size_t kMemory = 1024;

}  // namespace

Partition::Partition(const Panel& panel, const Model& model,
                     const Runtime& runtime)
    : panel_(panel),
      model_(model),
      runtime_(runtime),
      labels_(panel.n_units(), 0),
      sizes_(model.n_groups, 0),
      active_(panel.n_units()),
      members_(model.n_groups, 0) {
  std::iota(active_.begin(), active_.end(), 0);
}

void Partition::assign(const Labels& labels) {
  relabel(labels);
  refit();
  moves_.clear();
}

void Partition::relabel(const Labels& labels) {
  if (counted_.empty()) {
    labels_ = labels;
    for (int unit = 0; unit < panel_.n_units(); ++unit) {
      ++sizes_[labels[unit]];
      members_[labels[unit]] ^= Random::mix(unit + 1);
    }
  } else {
    for (int unit = 0; unit < panel_.n_units(); ++unit) {
      if (labels[unit] != labels_[unit]) move(unit, labels[unit]);
    }
  }
}

void Partition::save(Solution& out) const {
  out.labels = labels_;
  out.value = value_;
  parameters(out.parameters);
}

void Partition::move(int unit, int to, bool shifted) {
  moves_.emplace_back(unit, labels_[unit]);
  --sizes_[labels_[unit]];
  ++sizes_[to];
  members_[labels_[unit]] ^= Random::mix(unit + 1);
  members_[to] ^= Random::mix(unit + 1);
  labels_[unit] = to;
  if (shifted) counted_[unit] = to;
}

void Partition::refit() {
  runtime_.checkpoint();
  const auto n_moves = static_cast<std::int64_t>(moves_.size());
  const std::int64_t n_units = panel_.n_units();
  shifts_ += n_moves;
  if (counted_.empty() || 2 * n_moves > n_units ||
      shifts_ > kShiftsPerRebuild * n_units) {
    rebuild();
    counted_ = labels_;
    shifts_ = 0;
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

bool Partition::keep_if_lower() {
  if (moves_.empty()) return false;
  const double target = value_ - threshold();
  refit();
  const bool lower = value_ < target;
  if (!lower) {
    for (std::size_t m = moves_.size(); m-- > 0;) {
      move(moves_[m].first, moves_[m].second);
    }
    refit();
  }
  moves_.clear();
  return lower;
}

bool Partition::step() {
  sweep();
  return keep_if_lower();
}

bool Partition::lloyd_step() {
  const Labels wanted = preferred();
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    if (wanted[unit] != labels_[unit] && can_leave(unit)) {
      move(unit, wanted[unit]);
    }
  }
  return keep_if_lower();
}

bool Partition::polish(bool exhaustive) {
  Doubts doubted;
  double best = value_;
  bool tried = false;
  if (!exhaustive) prepare_doubts();
  for (const int unit : active_) {
    if (unit % 256 == 0) runtime_.checkpoint();
    if (!can_leave(unit)) continue;
    if (exhaustive) {
      doubted.groups.resize(model_.n_groups);
      std::iota(doubted.groups.begin(), doubted.groups.end(), 0);
    } else {
      doubts(unit, 0, doubted);
    }
    const int own = labels_[unit];
    for (const int group : doubted.groups) {
      if (group == own) continue;
      runtime_.checkpoint();
      tried = true;
      shift(unit, own, group);
      const double trial = solve({false, best});
      if (trial < best - threshold()) {
        best = trial;
        move(unit, group, true);
        break;
      }
      shift(unit, group, own);
    }
  }
  // Failed trials leave the solver at their own parameters.
  if (tried && moves_.empty()) solve({});
  return keep_if_lower();
}

bool Partition::descend_from(const Labels& labels, double bar) {
  ++descents_;
  relabel(labels);
  bool known = revisited();
  if (known) return false;
  if (panel_.n_units() > kWholeUpTo) {
    refit();
    moves_.clear();
    settle_near(kFocusSlack, false);
    return value_ < bar;
  }
  rough_ = true;
  refit();
  moves_.clear();
  do {
    sweep();
    known = !moves_.empty() && revisited();
  } while (!known && keep_if_lower());
  rough_ = false;
  if (known) return false;
  value_ = solve({false, bar});
  return value_ < bar;
}

// The hash ignores how the groups are numbered. A descent's own path does not
// count: an approximately priced sweep can step back onto it.
bool Partition::revisited() {
  Seed hash = 1;
  for (const Seed members : members_) hash += Random::mix(members);
  visited_.resize(kMemory);
  auto& [seen, descent] = visited_[hash % kMemory];
  if (seen != hash) visited_[hash % kMemory] = {hash, descents_};
  return descent != descents_;
}

void Partition::descend() {
  while (step()) {
  }
}

void Partition::settle(bool exhaustive) {
  if (exhaustive) {
    do {
      descend();
    } while (polish(true));
  } else {
    settle_near(kFocusSlack, true);
  }
}

// On a large panel nearly all late moves are among the few units near a
// boundary, so the sweeps visit only those, and among them only the nearest.
// Each level ends with a scan of its units that finds nothing to do.
// NOLINTNEXTLINE(misc-no-recursion)
void Partition::settle_near(double slack, bool polished) {
  if (static_cast<int>(active_.size()) < kFocusFrom || slack < kLeastSlack) {
    do {
      descend();
    } while (polished && polish(false));
    return;
  }
  for (double before = value_ + 1; value_ < before - threshold();) {
    before = value_;
    glide();
    among_doubtful(slack, [&] { settle_near(slack / kNarrowing, polished); });
  }
}

// Overlapping groups drift the same way for hundreds of sweeps. Pricing moves
// where the effects are heading (Nesterov's momentum) gets there in dozens. It
// stops once few units move.
void Partition::glide() {
  for (int run = 0;;) {
    extrapolate(run / (run + 2.0));
    sweep();
    const std::size_t n_moves = moves_.size();
    if (n_moves == 0 && run > 0) prepare();
    const bool lower = keep_if_lower();
    if ((!lower && run == 0) || n_moves * kGlideShare < active_.size()) return;
    run = lower ? run + 1 : 0;
  }
}

void Partition::among_doubtful(double slack,
                               const std::function<void()>& action) {
  Units others = doubtful(slack);
  if (others.empty()) return;
  const double before = value_;
  active_.swap(others);
  action();
  active_.swap(others);
  if (value_ != before) prepare();
}

// The minima of a large panel come in swarms that differ in a few boundary
// units. Sweeps that accept small losses keep those units hopping, which blurs
// the swarm into one valley, and lowering the allowance ends near its floor.
void Partition::anneal(Random& random) {
  among_doubtful(kAnnealSlack, [&] {
    Labels best = labels_;
    double least = value_;
    for (int round = 0; round < kAnnealRounds; ++round) {
      double heat = kAnnealSlack / 2 * random.uniform();
      for (; heat * panel_.n_units() > 0.3 * model_.n_groups; heat *= 0.9) {
        allowance_ = 2 * random.uniform() * heat * value_ / panel_.n_units();
        sweep();
        refit();
        moves_.clear();
      }
      allowance_ = 0;
      descend();
      if (value_ >= least) continue;
      least = value_;
      for (const int unit : active_) best[unit] = labels_[unit];
    }
    assign(best);
  });
  settle();
}

Units Partition::doubtful(double slack) {
  struct alignas(64) Block {
    Doubts doubted;
    Units units;
  };
  prepare_doubts();
  const auto n_active = static_cast<int>(active_.size());
  const int n_blocks = count_blocks(n_active, 1);
  std::vector<Block> blocks(n_blocks);
  runtime_.over_units(n_active, n_blocks, [&](int b, int position) {
    doubts(active_[position], slack, blocks[b].doubted);
    if (blocks[b].doubted.groups.empty()) return;
    blocks[b].units.push_back(active_[position]);
  });
  work_ += 3 * sweep_work();
  Units found;
  for (const Block& block : blocks) {
    found.insert(found.end(), block.units.begin(), block.units.end());
  }
  return found;
}

std::unique_ptr<Partition> make_partition(const Panel& panel,
                                          const Model& model,
                                          const Runtime& runtime) {
  return model.criterion == Criterion::kGgfe
             ? covariance_partition(panel, model, runtime)
             : squares_partition(panel, model, runtime);
}

}  // namespace wgfe

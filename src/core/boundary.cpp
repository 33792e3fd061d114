// Partition's steps for large panels, which visit only the units near a
// boundary between groups.
#include "partition.h"

namespace wgfe {

namespace {

// From this many units on, settle() works on the units near a boundary.
constexpr int kFocusFrom = 3000;
constexpr double kNarrowing = 5;  // of the slack, from level to level
constexpr double kLeastSlack = 1e-3;
constexpr int kAnnealRounds = 6;
// glide() goes on while one active unit in this many moves.
constexpr std::size_t kGlideOneIn = 300;

}  // namespace

// On a large panel nearly all late moves are among the few units near a
// boundary, so the sweeps visit only those, and among them only the nearest.
// Each level ends with a scan of its units that finds nothing to do.
// NOLINTNEXTLINE(misc-no-recursion)
void Partition::settle_near(double slack) {
  if (static_cast<int>(active_.size()) < kFocusFrom || slack < kLeastSlack) {
    return descend_and_polish(false);
  }
  for (double before = value_ + 1; value_ < before - threshold();) {
    before = value_;
    glide();
    among_doubtful(slack, [&] { settle_near(slack / kNarrowing); });
  }
}

// Overlapping groups drift the same way for hundreds of sweeps. Pricing moves
// where the effects are heading (Nesterov's momentum) gets there in dozens.
void Partition::glide() {
  for (int run = 0;;) {
    leap(run / (run + 1.0));
    const std::size_t n_moves = moves_.size();
    if (n_moves == 0 && run > 0) prepare();
    const bool lower = keep_if_lower();
    if ((!lower && run == 0) || n_moves * kGlideOneIn < active_.size()) return;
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
  // A swarm is as wide as the sampling error of the effects.
  const double slack = std::sqrt(1.0 * model_.n_groups / panel_.n_units());
  among_doubtful(slack, [&] {
    Labels best = labels_;
    double least = value_;
    for (int round = 0; round < kAnnealRounds; ++round) {
      double heat = slack / 2 * random.uniform();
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
  work_ += 3 * active_work();
  Units found;
  for (const Block& block : blocks) {
    found.insert(found.end(), block.units.begin(), block.units.end());
  }
  return found;
}

}  // namespace wgfe

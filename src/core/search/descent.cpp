#include "base/floating_point.h"
#include "search/descent.h"

#include "search/tuning.h"

namespace wgfe {

namespace {

void descend(Partition& partition) {
  while (partition.step()) {
  }
}

void descend_refitting_slopes(Partition& partition, bool exhaustive) {
  do {
    descend(partition);
  } while (step_refitting_slopes(partition, exhaustive));
}

// The active units whose best move loses by less than the share `margin`.
Units boundary_units(Partition& partition, double margin) {
  struct alignas(64) Block {
    Partition::Candidates candidates;
    Units units;
  };
  partition.prepare_candidates();
  const Units& active = partition.active();
  const auto n_active = static_cast<int>(active.size());
  const int n_blocks = count_blocks(n_active, 1);
  std::vector<Block> blocks(n_blocks);
  partition.runtime().over_units(n_active, n_blocks, [&](int b, int position) {
    partition.candidate_moves(active[position], margin, blocks[b].candidates);
    if (blocks[b].candidates.groups.empty()) return;
    blocks[b].units.push_back(active[position]);
  });
  partition.add_work(3 * partition.active_work());
  Units found;
  for (const Block& block : blocks) {
    found.insert(found.end(), block.units.begin(), block.units.end());
  }
  return found;
}

// Runs `action` with only those units active.
void among_boundary_units(Partition& partition, double margin,
                          const std::function<void()>& action) {
  Units others = boundary_units(partition, margin);
  if (others.empty()) return;
  const double before = partition.value();
  partition.swap_active(others);
  action();
  partition.swap_active(others);
  if (partition.value() != before) partition.prepare();
}

// On a large panel nearly all late moves are among the few units near a
// boundary, so the sweeps visit only those, and among them only the nearest.
// NOLINTNEXTLINE(misc-no-recursion)
void descend_near_boundaries(Partition& partition, double margin) {
  if (partition.active().size() < tuning::kBoundaryOnlyFrom ||
      margin < tuning::kLeastMargin) {
    return descend_refitting_slopes(partition, false);
  }
  double before = 0;
  do {
    before = partition.value();
    momentum_descent(partition);
    among_boundary_units(partition, margin, [&] {
      descend_near_boundaries(partition, margin / tuning::kNarrowing);
    });
  } while (partition.value() < before - partition.threshold());
}

}  // namespace

double resolution(int n_units) {
  return std::clamp(tuning::kResolutionPerUnit * (n_units - tuning::kExactUpTo),
                    0.0, tuning::kCoarsest);
}

bool lloyd_step(Partition& partition) {
  const Labels wanted = partition.preferred();
  for (const int unit : partition.active()) {
    if (wanted[unit] == partition.labels()[unit]) continue;
    if (partition.can_move(unit, wanted[unit]))
      partition.move(unit, wanted[unit]);
  }
  const bool lower = partition.keep_if_lower();
  partition.refit_factors();
  return lower;
}

bool step_refitting_slopes(Partition& partition, bool exhaustive) {
  Partition::Candidates candidates;
  double best = partition.value();
  bool tried = false;
  if (exhaustive) {
    candidates.groups.resize(partition.model().n_groups);
    std::iota(candidates.groups.begin(), candidates.groups.end(), 0);
  } else {
    partition.prepare_candidates();
  }
  for (const int unit : partition.active()) {
    if (unit % 256 == 0) partition.runtime().checkpoint();
    if (!partition.can_leave(unit)) continue;
    if (!exhaustive) partition.candidate_moves(unit, 0, candidates);
    const int own = partition.labels()[unit];
    for (const int group : candidates.groups) {
      if (group == own || !partition.can_move(unit, group)) continue;
      partition.runtime().checkpoint();
      tried = true;
      partition.shift(unit, own, group);
      const double trial = partition.solve_trial(unit, group, best);
      if (trial < best - partition.threshold()) {
        best = trial;
        partition.move(unit, group, true);
        break;
      }
      partition.shift(unit, group, own);
    }
  }
  // Failed trials leave the solver at their own parameters.
  if (tried && partition.n_moves() == 0) partition.solve({});
  return partition.keep_if_lower();
}

void descend_to_local_minimum(Partition& partition, bool exhaustive) {
  double before = 0;
  do {
    before = partition.value();
    if (exhaustive) {
      descend_refitting_slopes(partition, true);
    } else {
      descend_near_boundaries(partition, tuning::kBoundaryMargin);
    }
  } while (partition.refit_factors() &&
           clearly_below(partition.value(), before));
}

void Partition::descend_to_local_minimum() {
  wgfe::descend_to_local_minimum(*this);
}

// Overlapping groups drift the same way for hundreds of sweeps. Pricing moves
// where the effects are heading (Nesterov's momentum) gets there in dozens.
void momentum_descent(Partition& partition) {
  for (int run = 0;;) {
    partition.extrapolate(run / (run + 1.0));
    partition.batch_sweep();
    const std::size_t moved = partition.n_moves();
    if (moved == 0 && run > 0) partition.prepare();
    const bool lower = partition.keep_if_lower();
    if (!lower && run == 0) return;
    if (moved * tuning::kMomentumOneIn < partition.active().size()) return;
    run = lower ? run + 1 : 0;
  }
}

// Sweeps that accept small losses move within a cluster of local minima, and
// lowering the temperature ends near the best of the cluster.
void anneal(Partition& partition, int rounds, Random& random) {
  const double n_units = partition.panel().n_units();
  const int n_groups = partition.model().n_groups;
  // A cluster is as wide as the sampling error of the effects.
  const double margin = tuning::kAnnealWidth * std::sqrt(n_groups / n_units);
  among_boundary_units(partition, margin, [&] {
    Labels best = partition.labels();
    double least = partition.value();
    for (int round = 0; round < rounds; ++round) {
      double temperature = margin / 2 * random.uniform();
      while (temperature * n_units > tuning::kLastTemperature * n_groups) {
        partition.set_allowance(2 * random.uniform() * temperature *
                                partition.value() / n_units);
        partition.sweep();
        partition.refit();
        temperature *= tuning::kCooling;
      }
      partition.set_allowance(0);
      descend(partition);
      if (partition.value() >= least) continue;
      least = partition.value();
      best = partition.labels();
    }
    partition.assign(best);
  });
  descend_to_local_minimum(partition);
}

bool TrialDescents::ends_below(const Labels& labels, double cutoff) {
  ++descents_;
  partition_.relabel(labels);
  if (revisited()) return false;
  partition_.set_rough(true);
  const bool completed = descend_roughly(cutoff);
  if (completed) descend_with_levels(cutoff);
  partition_.set_rough(false);
  if (!completed) return false;
  partition_.refit_exactly(cutoff);
  while (partition_.refit_factors(cutoff) && partition_.value() < cutoff) {
    if (!partition_.step()) break;
    descend(partition_);
  }
  return partition_.value() < cutoff;
}

// Returns false on giving up. A slow fall shows that the cutoff is out of reach
// only on many units, where no one move matters much, and without absorbed
// factors, whose effects have yet to adjust.
bool TrialDescents::descend_roughly(double cutoff) {
  const Panel& panel = partition_.panel();
  partition_.refit();
  const double negligible = resolution(panel.n_units()) * partition_.value() *
                            tuning::kNegligibleFall;
  const bool may_give_up =
      panel.n_units() > tuning::kSmallPanel && panel.n_factors() == 0;
  for (int run = 0;;) {
    const double before = partition_.value();
    const bool extrapolated = partition_.extrapolate(run / (run + 1.0));
    partition_.sweep();
    const std::size_t moved = partition_.n_moves();
    if (moved > 0 && revisited()) return false;
    if (!partition_.keep_if_lower()) {
      if (!extrapolated) return true;
      if (moved == 0) partition_.prepare();
      run = 0;
      continue;
    }
    const double fall = before - partition_.value();
    if (may_give_up &&
        partition_.value() - tuning::kFallsToCome * fall > cutoff) {
      return false;
    }
    if (fall < negligible) return true;
    run = moved >= tuning::kMomentumFrom ? run + 1 : 0;
  }
}

void TrialDescents::descend_with_levels(double cutoff) {
  for (int round = 0; round < tuning::kLevelRounds; ++round) {
    const double before = partition_.value();
    if (!partition_.step_with_levels(cutoff)) return;
    descend(partition_);
    const double fall = before - partition_.value();
    if (partition_.value() - cutoff > tuning::kLevelReach * fall) return;
  }
}

// A descent's own path does not count: a sweep whose prices are approximate can
// step back onto it.
bool TrialDescents::revisited() {
  const Seed hash = partition_.hash();
  visited_.resize(tuning::kGroupingsRemembered);
  auto& entry = visited_[hash % tuning::kGroupingsRemembered];
  if (entry.first != hash) entry = {hash, descents_};
  return entry.second != descents_;
}

}  // namespace wgfe

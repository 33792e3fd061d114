#include "base/floating_point.h"
#include "search/descent.h"

#include "search/tuning.h"

namespace wgfe {

namespace {

void descend(Partition& partition) {
  while (partition.step()) {
  }
}

}  // namespace

double resolution(int n_units) {
  return std::clamp(tuning::kResolutionPerUnit * (n_units - tuning::kExactUpTo),
                    0.0, tuning::kCoarsest);
}

double solver_error(const Solution& solution) {
  const Vector& sigma = solution.parameters.sigma;
  const bool slow =
      !solution.parameters.levels.empty() &&
      *std::min_element(sigma.begin(), sigma.end()) < tuning::kAlmostExact;
  return slow ? kSigmaFloor : 0;
}

bool lloyd_step(Partition& partition) {
  const Labels wanted = partition.preferred();
  for (int unit = 0; unit < partition.panel().n_units(); ++unit) {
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
  for (int unit = 0; unit < partition.panel().n_units(); ++unit) {
    if (unit % 256 == 0) partition.runtime().checkpoint();
    if (!partition.can_leave(unit)) continue;
    if (!exhaustive) partition.candidate_moves(unit, candidates);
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
    do {
      descend(partition);
    } while (step_refitting_slopes(partition, exhaustive));
  } while (partition.refit_factors() &&
           clearly_below(partition.value(), before));
}

// The effects of overlapping groups drift the same way for many sweeps, so each
// sweep prices the moves where they are heading (Nesterov's momentum).
void momentum_descent(Partition& partition) {
  for (int run = 0;;) {
    partition.extrapolate(run / (run + 1.0));
    partition.batch_sweep();
    const std::size_t moved = partition.n_moves();
    if (moved == 0 && run > 0) partition.prepare();
    const bool lower = partition.keep_if_lower();
    if (!lower && run == 0) return;
    if (moved * tuning::kMomentumOneIn < partition.labels().size()) return;
    run = lower ? run + 1 : 0;
  }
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

// Alternates moves to which the absorbed effects adjust with moves at fixed
// ones.
void TrialDescents::descend_with_levels(double cutoff) {
  for (int round = 0; round < tuning::kLevelRounds; ++round) {
    const double before = partition_.value();
    if (!partition_.step_with_levels(cutoff)) return;
    descend(partition_);
    const double fall = before - partition_.value();
    if (partition_.value() - cutoff > tuning::kLevelReach * fall) return;
  }
}

// Whether an earlier descent met this grouping. The present one may meet it
// twice, when a sweep with approximate prices is undone.
bool TrialDescents::revisited() {
  const Seed hash = partition_.hash();
  visited_.resize(tuning::kGroupingsRemembered);
  auto& entry = visited_[hash % tuning::kGroupingsRemembered];
  if (entry.first != hash) entry = {hash, descents_};
  return entry.second != descents_;
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "search/genetic_search.h"

#include <limits>

#include "search/matching.h"
#include "search/separation.h"
#include "search/split_merge.h"
#include "search/subsample.h"
#include "search/tracking.h"
#include "search/tuning.h"

namespace wgfe {

GeneticSearch::GeneticSearch(const Panel& panel, const Model& model,
                             const Budget& budget, Seed seed,
                             const std::atomic<bool>& unwanted,
                             const Runtime& runtime)
    : panel_(panel),
      model_(model),
      budget_(budget),
      unwanted_(unwanted),
      random_(seed),
      partition_(make_partition(panel, model, runtime)),
      descents_(*partition_),
      assigner_(make_assigner(panel, model, runtime)),
      mutator_(panel, model, *assigner_, random_),
      tracks_(has_short_spells(panel, model)),
      only_tracks_(tracks_ && panel.n_units() > tuning::kExactUpTo) {}

bool GeneticSearch::within(double share_of_work) const {
  return !unwanted_ && work() < share_of_work * budget_.work;
}

const Solution& GeneticSearch::best() const {
  return *std::min_element(population_.begin(), population_.end(), is_lower);
}

void GeneticSearch::introduce(const Labels& labels) {
  child_.labels = labels;
  fill_groups(model_, random_, child_.labels);
  descend_child();
}

void GeneticSearch::carry_over(const std::vector<Solution>& solutions) {
  for (const Solution& solution : solutions) {
    partition_->start_from_levels(solution.parameters.levels);
    child_.labels = nearest_labels(panel_, solution.parameters, *assigner_);
    descend_child();
    if (!within(tuning::kWorkToCarryOver)) break;
  }
}

// The centres are drawn in turn as in k-means++ and uniformly. A small panel
// has narrow basins at unusual slopes, which a population of mixed slopes soon
// abandons, so half of its populations share one draw of the slopes.
void GeneticSearch::populate(const SlopeSource& slopes) {
  const bool small = panel_.n_units() <= tuning::kSmallPanel;
  const bool shared =
      small && budget_.population >= tuning::kPopulation && random_.chance(0.5);
  const Vector common = shared ? slopes.draw(random_) : Vector();
  const int size = only_tracks_ ? 1 : budget_.population;
  for (auto tries = static_cast<int>(population_.size()); tries < size;
       ++tries) {
    if (tries > 0 && !within(tuning::kWorkToPopulate)) return;
    const bool zero = tries % tuning::kZeroSlopesOneIn == 0;
    const bool greedy = zero && (tries == 0 || !small);
    seed_groups(panel_, model_, shared ? common : slopes.draw(random_, zero),
                greedy ? tuning::kGreedyCandidates : 1 - tries % 2, *assigner_,
                random_, child_.labels);
    if (small && !greedy && model_.criterion->uses_variances() &&
        (zero || random_.chance(tuning::kTightSeedChance))) {
      mutator_.add_tight_group(child_.labels);
    }
    descend_child();
    if (tracks_ && tries == 0 && !population_.empty()) {
      // Groups that are mixed up lead the slopes astray, which can hide them.
      child_ = best();
      const Vector first = slopes.draw(random_, true);
      for (int g = 0; g < model_.n_groups; ++g) {
        std::copy(first.begin(), first.end(),
                  child_.parameters.residual_coefs.col(g));
        child_.parameters.sigma[g] = 1;
      }
      track_child(true);
    }
  }
}

void GeneticSearch::evolve() {
  if (population_.empty()) throw Unfittable("the criterion is not finite");
  if (tracks_) track();
  if (only_tracks_) return;
  for (int idle = 0; idle < budget_.patience && within(1); ++idle) {
    if (separated_ && idle >= tuning::kPatienceIfSeparated * model_.n_groups) {
      break;
    }
    breed();
    if (descend_child()) idle = -1;
  }
}

Solution GeneticSearch::refine() {
  child_ = best();
  if (unwanted_) return child_;
  partition_->start_from_levels(child_.parameters.levels);
  partition_->assign(child_.labels);
  descend_to_local_minimum(*partition_);
  return split_and_merge(*partition_, *assigner_);
}

void GeneticSearch::track_child(bool backward) {
  std::vector<Solution> guides = population_;
  std::stable_sort(guides.begin(), guides.end(), is_lower);
  guides.resize(std::min(guides.size(), tuning::kGuides));
  partition_->start_from_levels(child_.parameters.levels);
  track_paths(*partition_, guides, backward, *assigner_, random_, child_);
  child_.labels = nearest_labels(panel_, child_.parameters, *assigner_);
  descend_child();
}

// Passes through time, in turn forward and backward, while they gain.
void GeneticSearch::track() {
  for (int pass = 0; pass < tuning::kTrackingPasses && !unwanted_; ++pass) {
    child_ = best();
    const double before = child_.value;
    track_child(pass % 2 == 1);
    if (best().value >= before * (1 - tuning::kLeastPassGain)) return;
  }
}

void GeneticSearch::breed() {
  const auto size = static_cast<int>(population_.size());
  int parent = random_.below(size);
  const int rival = random_.below(size);
  if (is_lower(population_[rival], population_[parent])) parent = rival;
  const int mate = (parent + 1 + random_.below(size - 1)) % size;
  child_ = population_[parent];
  partition_->start_from_levels(child_.parameters.levels);
  mutator_.vary(child_, size > 1 ? &population_[mate] : nullptr);
}

// Returns whether the child is the best so far by more than the resolution.
bool GeneticSearch::descend_child() {
  // Numbering the groups as the partition has them leaves fewer units to move.
  const std::vector<int> partner =
      match_groups(child_.labels, partition_->labels(), model_.n_groups);
  for (int& label : child_.labels) label = partner[label];

  const auto worst =
      std::max_element(population_.begin(), population_.end(), is_lower);
  const bool full = static_cast<int>(population_.size()) >= budget_.population;
  double cutoff = full ? worst->value : std::numeric_limits<double>::max();
  if (separated_) {
    cutoff =
        std::min(cutoff, best().value * (1 + sampling_noise(panel_.n_units())));
  }
  if (!descents_.ends_below(child_.labels, cutoff)) return false;
  const double value = partition_->value();

  const double just_above =
      value * (1 + resolution(panel_.n_units()) +
               (population_.empty() ? 0 : solver_error(best())));
  bool record = true;
  for (const Solution& member : population_) {
    if (clearly_below(just_above, member.value)) continue;
    record = false;
    if (clearly_below(value, member.value)) continue;
    if (!clearly_below(member.value, value)) return false;  // seen before
  }
  Solution& member = full ? *worst : population_.emplace_back();
  partition_->save(member);
  if (record) separated_ = is_separated(panel_, model_, member, *assigner_);
  return record;
}

}  // namespace wgfe

// A small population of local minima on one panel, bred by exchanging whole
// groups and by mutation.
#ifndef WGFE_SEARCH_GENETIC_SEARCH_H_
#define WGFE_SEARCH_GENETIC_SEARCH_H_

#include <atomic>

#include "search/descent.h"
#include "search/mutator.h"
#include "search/seeding.h"

namespace wgfe {

struct Budget {
  int population;
  int patience;  // children without a new best before breeding ends
  double work;   // the most that may be spent, by Partition::work()
};

class GeneticSearch {
 public:
  // `panel` must outlive the search, which gives up at once when `unwanted` is
  // set.
  GeneticSearch(const Panel& panel, const Model& model, const Budget& budget,
                Seed seed, const std::atomic<bool>& unwanted,
                const Runtime& runtime);

  // Each of these three descends from groupings, and offers the results to the
  // population: a given grouping; those nearest to solutions on other units;
  // and random ones.
  void introduce(const Labels& labels);
  void carry_over(const std::vector<Solution>& solutions);
  void populate(const SlopeSource& slopes);

  // Breeds the population until the budget is spent. Throws if it is empty.
  void evolve();
  // After evolve(): the best member, at an exact local minimum that no split
  // and merger of groups improves.
  Solution refine();

  const std::vector<Solution>& population() const { return population_; }
  // is_separated() of the best member.
  bool separated() const { return separated_; }
  double work() const { return partition_->work(); }

 private:
  bool within(double share_of_work) const;
  void track_child(bool backward);
  void track();
  void breed();
  bool descend_child();
  const Solution& best() const;

  const Panel& panel_;
  Model model_;
  Budget budget_;
  const std::atomic<bool>& unwanted_;
  Random random_;
  std::unique_ptr<Partition> partition_;
  TrialDescents descents_;
  std::unique_ptr<Assigner> assigner_;
  Mutator mutator_;
  std::vector<Solution> population_;
  Solution child_;
  bool separated_ = false;
  const bool tracks_;
  const bool only_tracks_;  // on many units, breeding adds nothing to tracking
};

}  // namespace wgfe

#endif  // WGFE_SEARCH_GENETIC_SEARCH_H_

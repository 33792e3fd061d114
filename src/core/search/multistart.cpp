#include "base/floating_point.h"
#include "search/multistart.h"

#include <map>
#include <mutex>

#include "effects/packed_panel.h"
#include "search/descent.h"
#include "search/paper_search.h"
#include "search/tuned_start.h"
#include "search/tuning.h"

namespace wgfe {

namespace {

// When the tuned search stops, if the number of starts is left to it.
struct StoppingRule {
  int hits;          // starts that must agree on the best value
  double tolerance;  // within this share of it
  double work;       // unless this much has been spent
};

// Absorbed levels of only a few rows each hide the groups from a descent. Most
// starts then share a wrong basin, so their agreement shows little.
bool has_thin_levels(const Panel& panel) {
  for (int f = 0; f < panel.n_factors(); ++f) {
    if (panel.n_rows() < tuning::kThinLevel * panel.factor(f).n_levels)
      return true;
  }
  return false;
}

int hits_to_stop(const Panel& panel, const Model& model) {
  if (has_thin_levels(panel)) return tuning::kMostStartsIfThin;
  if (model.n_groups >= tuning::kManyGroups &&
      panel.n_units() < tuning::kFewUnitsPerGroup * model.n_groups) {
    return tuning::kHitsIfSmallGroups;
  }
  return std::clamp(tuning::kUnitsInHits / panel.n_units(), tuning::kFewestHits,
                    tuning::kMostHits);
}

StoppingRule stopping_rule(const Panel& panel, const Model& model) {
  const double tolerance =
      tuning::kResolutionsPerHit * resolution(panel.n_units());
  return {hits_to_stop(panel, model), std::min(tolerance, tuning::kCoarsest),
          tuning::kWork + tuning::kSweepsOfWork * sweep_work(panel, model)};
}

// The opening starts, which end the search if they all agree, are short. Late
// ones are twice as long, which on hard problems doubles the hits in a given
// time.
Budget budget_of(int start, const Model& model, const Control& control,
                 const StoppingRule& rule) {
  const int groups = std::min(model.n_groups, 40);
  const double work = tuning::kWorkPerStart * rule.work;
  if (control.short_search) {
    return {tuning::kShortPopulation, 10 + 3 * groups, work};
  }
  if (start >= tuning::kLongStartsFrom) {
    return {2 * tuning::kPopulation, 20 + 16 * groups, work};
  }
  const bool opening = control.starts == 0 && start < tuning::kMostHits;
  const int per_group = opening ? std::min(groups, 8) : 8;
  return {tuning::kPopulation, 10 + per_group * groups, work};
}

int count_starts(const Panel& panel, const Control& control) {
  if (control.starts > 0) return control.starts;
  if (control.algorithm == Algorithm::kAuto) {
    if (control.short_search) return 1;
    return has_thin_levels(panel) ? tuning::kMostStartsIfThin
                                  : tuning::kMostStarts;
  }
  if (control.init == Init::kGroups || control.init == Init::kGfe) return 1;
  return control.algorithm == Algorithm::kLloyd ? tuning::kLloydStarts
                                                : tuning::kVnsStarts;
}

int count_hits(const Vector& values, double best, double tolerance) {
  return static_cast<int>(
      std::count_if(values.begin(), values.end(), [&](double value) {
        return !clearly_below(best * (1 + tolerance), value);
      }));
}

// Adds a solution to a sorted list of distinct ones.
void keep_best(Solution solution, std::vector<Solution>& elite) {
  auto place = elite.begin();
  while (place != elite.end() && clearly_below(place->value, solution.value)) {
    ++place;
  }
  if (place != elite.end() && !clearly_below(solution.value, place->value)) {
    return;
  }
  elite.insert(place, std::move(solution));
  if (elite.size() > tuning::kElite) elite.pop_back();
}

// Takes in finished starts in task order, whatever order they end in.
class StartResults {
 public:
  StartResults(int n_starts, bool adaptive, const StoppingRule& rule)
      : n_starts_(n_starts), adaptive_(adaptive), rule_(rule) {}

  // Returns the share of the search that is done.
  double add(int start, StartResult result) {
    const std::lock_guard<std::mutex> lock(mutex_);
    waiting_.emplace(start, std::move(result));
    while (!enough && !waiting_.empty() &&
           waiting_.begin()->first == counted()) {
      StartResult& next = waiting_.begin()->second;
      if (elite.empty() || is_lower(next.solution, elite[0])) {
        separated_ = next.separated;
      }
      values.push_back(next.solution.value);
      work_ += next.work;
      keep_best(std::move(next.solution), elite);
      waiting_.erase(waiting_.begin());
      enough = adaptive_ && (conclusive() || work_ >= rule_.work);
    }
    return std::max(1.0 * counted() / n_starts_,
                    adaptive_ ? std::min(work_ / rule_.work, 1.0) : 0.0);
  }

  int counted() const { return static_cast<int>(values.size()); }
  double tolerance() const { return rule_.tolerance + solver_error(elite[0]); }
  int hits() const { return count_hits(values, elite[0].value, tolerance()); }
  // Starts that miss the exact best value show a hard problem, where more of
  // them may agree on a wrong one. So every two misses call for one more hit.
  bool conclusive() const {
    if (separated_) return hits() >= tuning::kHitsToAgree;
    const int misses = rule_.tolerance > 0 ? 0 : counted() - hits();
    return hits() >= rule_.hits + misses / 2;
  }
  // Whether breeding the results could still gain. A hit within a tolerance
  // need not be at the very best value, unless the groups are separated.
  bool worth_recombining() const {
    return elite.size() > 1 &&
           (!conclusive() || (rule_.tolerance > 0 && !separated_));
  }

  std::atomic<bool> enough{false};
  Vector values;
  std::vector<Solution> elite;

 private:
  int n_starts_;
  bool adaptive_;
  StoppingRule rule_;
  std::mutex mutex_;
  std::map<int, StartResult> waiting_;
  double work_ = 0;
  bool separated_ = false;  // is_separated() of the best result
};

// Breeds the best results of different starts with each other.
Solution recombine(const Panel& panel, const Model& model, const Budget& budget,
                   Seed seed, const std::vector<Solution>& elite,
                   const Runtime& runtime) {
  const std::atomic<bool> unwanted{false};
  GeneticSearch genetic(panel, model, budget, Random::derive(~seed, 0),
                        unwanted, runtime);
  for (const Solution& member : elite) genetic.introduce(member.labels);
  genetic.evolve();
  return std::min(elite[0], genetic.refine(), is_lower);
}

}  // namespace

void credit_refinement(double best, SearchReport& report) {
  *std::min_element(report.values.begin(), report.values.end()) = best;
  report.best = best;
  report.hits = count_hits(report.values, best, report.tolerance);
  report.agreed = report.hits >= tuning::kHitsToAgree;
}

Solution run_starts(const Panel& panel, const Model& model,
                    const Control& control, const SlopeHints& hints,
                    const Runtime& runtime, SearchReport& report) {
  const bool tuned = control.algorithm == Algorithm::kAuto;
  const bool adaptive = tuned && control.starts == 0 && !control.short_search;
  const int n_starts = count_starts(panel, control);
  const StoppingRule rule = stopping_rule(panel, model);
  const SlopeSource slopes(panel, control, hints);
  const Panel packed = tuned ? pack(panel, model) : panel;
  const Runtime nested = runtime.nested();
  StartResults results(n_starts, adaptive, rule);
  const auto run_start = [&](int start) -> StartResult {
    const Seed seed = Random::derive(control.seed, start);
    if (!tuned) {
      const bool warm = start < static_cast<int>(control.warm.size());
      return {paper_start(panel, model, control, slopes,
                          warm ? &control.warm[start] : nullptr, seed, nested)};
    }
    // Only one start sees the given groupings, so the others stay independent.
    const StartPlan plan{budget_of(start, model, control, rule), seed,
                         start == 0 ? control.warm : std::vector<Labels>()};
    return tuned_start(packed, model, slopes, plan, results.enough, nested);
  };
  runtime.run_while(n_starts, [&](int start) {
    runtime.report(results.add(start, run_start(start)));
    return !results.enough;
  });

  Solution best = results.elite[0];
  if (tuned && !control.short_search && results.worth_recombining()) {
    Budget budget = budget_of(tuning::kMostStarts, model, control, rule);
    budget.population = tuning::kPopulation;
    budget.work = tuning::kWorkToRecombine * rule.work;
    if (results.conclusive() || !adaptive) budget.patience = model.n_groups;
    best =
        recombine(packed, model, budget, control.seed, results.elite, runtime);
  }
  report.values = results.values;
  report.tolerance = results.tolerance();
  report.units = panel.n_units();
  credit_refinement(best.value, report);
  return best;
}

}  // namespace wgfe

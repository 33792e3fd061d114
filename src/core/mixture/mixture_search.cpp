#include "base/floating_point.h"
#include "mixture/mixture_search.h"

#include <numeric>

#include "mixture/population_search.h"
#include "mixture/split_merge.h"
#include "mixture/starts.h"
#include "search/seeding.h"

namespace wgfe {

namespace {

constexpr int kBatch = 3;  // starts, one for each Filter
// Brief starts that agree end the search if every group has this many units.
constexpr int kLargeGroup = 100;
constexpr double kRefinementWork = 4e8;  // a second or two
// The starts run on a subsample of this size if it is under half the panel.
constexpr int kSubsample = 10000;
constexpr int kSubsamplePerGroup = 500;

double bic(const Candidate& candidate, const MixtureProblem& problem) {
  return -2 * candidate.objective +
         candidate.n_parameters * std::log(problem.data.total_weight());
}

// The shapes to choose from. The starts use the first.
std::vector<Correlation> list_shapes(const MixtureProblem& problem) {
  const Correlation asked = problem.options.correlation;
  const ErrorShape richest(Correlation::kFree, problem.options.position,
                           problem.model.unit_effects);
  if (richest.n_parameters() <= 0) return {Correlation::kIndependent};
  if (asked != Correlation::kAuto) return {asked};
  std::vector<Correlation> shapes{Correlation::kAr1, Correlation::kIndependent};
  if (problem.options.tries_free) shapes.push_back(Correlation::kFree);
  return shapes;
}

Candidate continue_from(const MixtureProblem& problem, Correlation correlation,
                        const Candidate& from, const Runtime& runtime) {
  return LocalFit(problem, correlation, from, runtime).climb(kSearchPrecision);
}

// A free shape has too many parameters to start from a grouping alone.
Candidate fit_from_groups(const MixtureProblem& problem,
                          Correlation correlation, const Labels& groups,
                          const Runtime& runtime) {
  const bool free = correlation == Correlation::kFree;
  Candidate result =
      LocalFit(problem, free ? Correlation::kAr1 : correlation, groups, runtime)
          .climb(kSearchPrecision);
  return free ? continue_from(problem, correlation, result, runtime) : result;
}

// The lowest BIC among `best` and its continuations under the other shapes.
Candidate choose_shape(const MixtureProblem& problem, Candidate best,
                       const Runtime& runtime) {
  std::vector<Correlation> others = list_shapes(problem);
  others.erase(std::remove(others.begin(), others.end(), best.correlation),
               others.end());
  std::vector<Candidate> rivals;
  rivals.reserve(others.size());
  for (const Correlation other : others) {
    rivals.push_back(continue_from(problem, other, best, runtime));
  }
  for (Candidate& rival : rivals) {
    if (bic(rival, problem) < bic(best, problem)) best = std::move(rival);
  }
  return best;
}

int smallest_group(const Candidate& candidate) {
  std::vector<int> sizes(candidate.index.model.n_groups);
  for (const int group : candidate.groups) ++sizes[group];
  return *std::min_element(sizes.begin(), sizes.end());
}

class Multistart {
 public:
  // `panel` has the problem's units, and `units` says which of its units each
  // slot holds.
  Multistart(MixtureProblem& problem, const Panel& panel, Units units,
             const Control& control, const Runtime& runtime)
      : problem_(problem),
        panel_(panel),
        units_(std::move(units)),
        control_(control),
        runtime_(runtime) {}

  Candidate run(SearchReport& report);

 private:
  int n_ends() const { return static_cast<int>(ends_.size()); }
  Labels groups_of(int start, StartEffort effort, const Runtime& runtime) const;
  void run_starts(int n_starts, StartEffort effort);
  void settle_shape();
  // Refines the best end, then those from number `first` on.
  void refine(int first);
  void search_further();
  void run_default();
  int hits() const;

  MixtureProblem& problem_;
  const Panel& panel_;
  Units units_;
  const Control& control_;
  Runtime runtime_;
  Correlation correlation_ = list_shapes(problem_)[0];
  std::vector<Candidate> ends_;
  Candidate best_;
  double settled_at_ = best_.objective;  // when the shape was last chosen
};

// The given groupings come first.
Labels Multistart::groups_of(int start, StartEffort effort,
                             const Runtime& runtime) const {
  const int search = start - static_cast<int>(control_.warm.size());
  Control control = search == 0 ? control_ : Control();
  control.seed = Random::derive(control_.seed, start);
  Labels labels;
  if (search < 0) {
    Random random(control.seed);
    fill_groups(problem_.model, random, labels = control_.warm[start]);
  } else {
    // A lone search takes the filter that suits the shape.
    const bool plain = correlation_ == Correlation::kIndependent;
    const int turn = plain ? search : search + 2;
    labels = starting_groups(panel_, problem_.model, control,
                             static_cast<Filter>(turn % 3), effort, runtime);
  }
  Labels groups;
  groups.reserve(units_.size());
  for (const int unit : units_) groups.push_back(labels[unit]);
  return groups;
}

void Multistart::run_starts(int n_starts, StartEffort effort) {
  const int first = n_ends();
  const Runtime nested = runtime_.nested();
  std::vector<Labels> groups(n_starts);
  runtime_.run(n_starts, [&](int k) {
    groups[k] = groups_of(first + k, effort, nested);
  });
  if (first == 0) {
    problem_.typical_variance = typical_variance(problem_, groups[0], runtime_);
  }
  ends_.resize(first + n_starts);
  runtime_.run(n_starts, [&](int k) {
    ends_[first + k] =
        fit_from_groups(problem_, correlation_, groups[k], nested);
  });
  for (int k = first; k < n_ends(); ++k) {
    if (ends_[k].objective > best_.objective) best_ = ends_[k];
  }
  settle_shape();
}

// If the shape changes, every start so far goes on under the new one.
void Multistart::settle_shape() {
  if (best_.objective <= settled_at_ + kAgreement) return;
  best_ = choose_shape(problem_, best_, runtime_);
  if (best_.correlation != correlation_) {
    correlation_ = best_.correlation;
    const Runtime nested = runtime_.nested();
    runtime_.run(n_ends(), [&](int k) {
      ends_[k] = continue_from(problem_, correlation_, ends_[k], nested);
    });
    for (const Candidate& end : ends_) {
      if (end.objective > best_.objective) best_ = end;
    }
  }
  settled_at_ = best_.objective;
}

void Multistart::refine(int first) {
  std::vector<int> order(n_ends());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) {
    return ends_[a].objective > ends_[b].objective;
  });
  double work = 0;
  double known = std::numeric_limits<double>::infinity();
  double before = known;
  int last = -1;
  for (const int k : order) {
    if (ends_[k].objective >= before - kAgreement) {
      ends_[k] = ends_[last];
    } else if ((k >= first || last < 0) && work < kRefinementWork) {
      before = ends_[last = k].objective;
      ends_[k] = split_and_merge(problem_, ends_[k], known,
                                 kRefinementWork - work, runtime_);
      work += ends_[k].work;
      if (ends_[k].objective > best_.objective) best_ = ends_[k];
      known = best_.objective;
      runtime_.report(std::min(0.5 + work / (2 * kRefinementWork), 1.0));
    }
  }
  settle_shape();
}

int Multistart::hits() const {
  return static_cast<int>(
      std::count_if(ends_.begin(), ends_.end(), [&](const Candidate& end) {
        return end.objective >= best_.objective - kAgreement;
      }));
}

// Large groups make for a smooth likelihood with few maxima.
void Multistart::run_default() {
  const int n_warm = static_cast<int>(control_.warm.size());
  if (panel_.n_units() >= 1L * kLargeGroup * problem_.model.n_groups) {
    run_starts(n_warm + kBatch, StartEffort::kBrief);
    if (hits() >= kBatch && std::isfinite(best_.objective) &&
        smallest_group(best_) >= kLargeGroup) {
      return;
    }
    runtime_.report(0.2);
  }
  const int first = n_ends();
  run_starts((first == 0 ? n_warm : 0) + kBatch, StartEffort::kThorough);
  runtime_.report(0.5);
  refine(first);
}

// The starts keep their own values, so that the hits stay independent.
void Multistart::search_further() {
  Candidate found =
      population_search(problem_, ends_, ~control_.seed, runtime_);
  if (found.objective <= best_.objective + kAgreement) return;
  best_ = std::move(found);
  settle_shape();
}

Candidate Multistart::run(SearchReport& report) {
  if (control_.starts == 0) {
    run_default();
  } else {
    const int n = static_cast<int>(control_.warm.size()) + control_.starts;
    while (n_ends() < n) {
      run_starts(std::min(2 * kBatch, n - n_ends()), StartEffort::kBrief);
      runtime_.report(0.5 * n_ends() / n);
    }
    if (control_.starts > kBatch && !control_.short_search) {
      refine(0);
      search_further();
    }
  }
  for (const Candidate& end : ends_) report.values.push_back(-end.objective);
  report.hits = hits();
  report.units = problem_.data.n_units();
  report.best = -best_.objective;
  return best_;
}

Units slots_of(const TiledPanel& data) {
  Units units(data.n_units());
  for (int slot = 0; slot < data.n_units(); ++slot)
    units[slot] = data.unit(slot);
  return units;
}

// Searches, and chooses the shape, on a random subsample.
Candidate search_subsample(MixtureProblem& problem, const Scaling& scaling,
                           int size, Control control, const Runtime& runtime,
                           SearchReport& report) {
  const Panel& panel = problem.data.panel();
  Random random(~control.seed);
  Units units = sample_units(panel.n_units(), size, random);
  std::sort(units.begin(), units.end());
  Model model = problem.model;
  model.min_size = std::max(
      2, static_cast<int>(1.0 * model.min_size * size / panel.n_units()));
  MixtureProblem part(TiledPanel(panel, scaling, units, size, runtime), model,
                      problem.options, false);
  Units places = slots_of(part.data);
  for (int& unit : places) {
    unit = static_cast<int>(std::lower_bound(units.begin(), units.end(), unit) -
                            units.begin());
  }
  for (Labels& warm : control.warm) {
    for (int i = 0; i < size; ++i) warm[i] = warm[units[i]];
    warm.resize(size);
  }
  Candidate best =
      Multistart(part, panel.select(units), places, control, runtime)
          .run(report);
  if (!std::isfinite(best.objective)) return best;
  best.pinned.clear();
  problem.typical_variance = part.typical_variance;
  return best;
}

}  // namespace

Labels groups_by_slot(const TiledPanel& data, const Labels& by_unit) {
  Labels groups = slots_of(data);
  for (int& entry : groups) entry = by_unit[entry];
  return groups;
}

Candidate search_mixture(MixtureProblem& problem, const Scaling& scaling,
                         const Control& control, const Labels& known,
                         const Runtime& runtime, SearchReport& report) {
  const TiledPanel& data = problem.data;
  const int size =
      std::max(kSubsample, kSubsamplePerGroup * problem.model.n_groups);
  Candidate best;
  if (!known.empty()) {
    const Labels groups = groups_by_slot(data, known);
    problem.typical_variance = typical_variance(problem, groups, runtime);
    best = choose_shape(
        problem,
        fit_from_groups(problem, list_shapes(problem)[0], groups, runtime),
        runtime);
  } else if (data.n_units() > 2 * size) {
    best = search_subsample(problem, scaling, size, control, runtime, report);
  } else {
    best = Multistart(problem, data.panel(), slots_of(data), control, runtime)
               .run(report);
  }
  if (!std::isfinite(best.objective)) {
    throw Unfittable("no start kept enough units in every group");
  }
  return best;
}

}  // namespace wgfe

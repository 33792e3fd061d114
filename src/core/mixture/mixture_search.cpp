#include "base/floating_point.h"
#include "mixture/mixture_search.h"

#include "mixture/local_search.h"
#include "mixture/starts.h"
#include "search/seeding.h"
#include "search/tracking.h"

namespace wgfe {

namespace {

using namespace mixture_tuning;

// As logLik() gives it, without the penalties.
double bic(const Candidate& candidate, const MixtureProblem& problem) {
  if (!std::isfinite(candidate.objective)) return -candidate.objective;
  return -2 * candidate.log_likelihood +
         candidate.n_parameters * std::log(problem.data.total_weight());
}

// The shapes to choose from. The first starts use the first.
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
  if (correlation == from.correlation || !std::isfinite(from.objective)) {
    return from;
  }
  return LocalFit(problem, correlation, from, runtime).climb(kSearchPrecision);
}

// A free shape has too many parameters to start from a grouping alone.
Candidate fit_from_groups(const MixtureProblem& problem, Correlation shape,
                          const Labels& groups, const Runtime& runtime,
                          double& work) {
  LocalFit local(problem,
                 shape == Correlation::kFree ? Correlation::kAr1 : shape,
                 groups, runtime);
  const Candidate end = local.climb(kSearchPrecision);
  work += local.likelihood().work();
  return continue_from(problem, shape, end, runtime);
}

// Large groups make for a smooth likelihood with few maxima.
bool has_large_groups(const Candidate& candidate, const Panel& panel) {
  std::vector<int> sizes(candidate.index.model.n_groups);
  for (const int group : candidate.groups) ++sizes[group];
  const double units = *std::min_element(sizes.begin(), sizes.end());
  return units >= kLargeGroup ||
         units * panel.n_rows() / panel.n_units() >= kLargeGroupRows;
}

// Where the starts under one shape have ended.
struct Ends {
  Candidate best;
  Vector values;

  void offer(const Candidate& candidate) {
    if (candidate.objective > best.objective) best = candidate;
  }
  int count() const { return static_cast<int>(values.size()); }
  int hits() const {
    return static_cast<int>(std::count_if(
        values.begin(), values.end(),
        [&](double value) { return value >= best.objective - kAgreement; }));
  }
};

const Ends& lowest_bic(const std::vector<Ends>& ends,
                       const MixtureProblem& problem) {
  return *std::min_element(ends.begin(), ends.end(),
                           [&](const Ends& a, const Ends& b) {
                             return bic(a.best, problem) < bic(b.best, problem);
                           });
}

class Multistart {
 public:
  Multistart(MixtureProblem& problem, const Control& control,
             const Runtime& runtime)
      : problem_(problem), control_(control), runtime_(runtime) {}

  Candidate run(const Labels& known, SearchReport& report);

 private:
  int n_warm() const { return static_cast<int>(control_.warm.size()); }
  Filter filter_of(int search) const;
  Labels groups_of(int start, const Runtime& runtime) const;
  void make_first_ends(const Labels& known);
  // Adds `count` starts to `ends`, each improved with up to `most_work`, and
  // returns the work done.
  double add_starts(Correlation shape, int count, double most_work, Ends& ends);
  // The more starts have missed the best, the more must reach it. With short
  // spells the misses are scattered, and tell nothing of a higher maximum.
  bool decided(const Ends& ends) const {
    const int misses = short_spells_ ? 0 : ends.count() - ends.hits();
    return ends.hits() >= kFirstStarts + misses;
  }
  Ends search(Correlation shape);
  // The shape to search next, or -1.
  int next_shape(const std::vector<Ends>& ends) const;

  MixtureProblem& problem_;
  const Control& control_;
  Runtime runtime_;
  std::vector<Correlation> shapes_ = list_shapes(problem_);
  // A short search that asks for no starts only continues the given groupings.
  bool adaptive_ =
      control_.starts == 0 && !(control_.short_search && n_warm() > 0);
  bool short_spells_ = has_short_spells(problem_.data.panel(), problem_.model);
  // The typical variance is part of the objective, and should not vary with the
  // seed. Unless groups are given it comes from the first unfiltered start,
  // which therefore ignores the seed.
  bool seed_free_ = n_warm() == 0 &&
                    (control_.starts == 0 || control_.starts >= kFirstStarts);
  std::vector<Candidate> first_;  // the first starts, under the first shape
};

// The given groupings come first.
Labels Multistart::groups_of(int start, const Runtime& runtime) const {
  const int search = start - n_warm();
  Control control = search == 0 ? control_ : Control();
  control.seed = Random::derive(control_.seed, start);
  if (search < 0) {
    Random random(control.seed);
    Labels labels = control_.warm[start];
    fill_groups(problem_.model, random, labels);
    return problem_.data.by_slot(labels);
  }
  const Filter filter = filter_of(search);
  if (search < kFirstStarts && filter == Filter::kNone && seed_free_) {
    control.seed = 0;
  }
  return problem_.data.by_slot(starting_groups(
      problem_.data.panel(), problem_.model, control, filter, runtime));
}

// The filters take turns, and a lone search gets the one that suits the shape.
// With short spells, later starts keep to the filter that did best.
Filter Multistart::filter_of(int search) const {
  if (short_spells_ && search >= kFirstStarts) {
    const auto first = first_.begin() + n_warm();
    search = static_cast<int>(
        std::max_element(first, first_.end(),
                         [](const Candidate& a, const Candidate& b) {
                           return a.objective < b.objective;
                         }) -
        first);
  }
  const int turn = search + (shapes_[0] == Correlation::kIndependent ? 0 : 2);
  return static_cast<Filter>(turn % 3);
}

void Multistart::make_first_ends(const Labels& known) {
  const int searches = adaptive_ ? kFirstStarts : control_.starts;
  const int n = known.empty() ? n_warm() + std::min(searches, kFirstStarts) : 1;
  const Runtime inner = n > 1 ? runtime_.nested() : runtime_;
  std::vector<Labels> groups(n);
  runtime_.run(n, [&](int k) {
    groups[k] =
        known.empty() ? groups_of(k, inner) : problem_.data.by_slot(known);
  });
  const bool second =
      known.empty() && seed_free_ && filter_of(0) != Filter::kNone;
  problem_.typical_variance =
      typical_variance(problem_, groups[second ? 1 : 0], runtime_);
  first_.resize(n);
  runtime_.run(n, [&](int k) {
    double work = 0;
    first_[k] = fit_from_groups(problem_, shapes_[0], groups[k], inner, work);
  });
}

double Multistart::add_starts(Correlation shape, int count, double most_work,
                              Ends& ends) {
  const Runtime inner = count > 1 ? runtime_.nested() : runtime_;
  const int first = static_cast<int>(ends.values.size());
  std::vector<Candidate> found(count);
  Vector work(count);
  runtime_.run(count, [&](int k) {
    const int start = first + k;
    found[k] = start < static_cast<int>(first_.size())
                   ? continue_from(problem_, shape, first_[start], inner)
                   : fit_from_groups(problem_, shape, groups_of(start, inner),
                                     inner, work[k]);
    work[k] += improve(problem_, found[k],
                       Random::derive(~control_.seed, start), most_work, inner);
  });
  for (const Candidate& end : found) {
    ends.offer(end);
    ends.values.push_back(end.objective);
  }
  return std::accumulate(work.begin(), work.end(), 0.0);
}

Ends Multistart::search(Correlation shape) {
  const int n_first = static_cast<int>(first_.size());
  Ends ends;
  add_starts(shape, n_first, 0, ends);
  const bool easy =
      adaptive_
          ? decided(ends) && has_large_groups(ends.best, problem_.data.panel())
          : control_.starts <= kFirstStarts;
  if (easy || problem_.known) return ends;
  // A unit that is seen briefly cannot be the centre of a whole path, so short
  // spells get further starts instead of the local search.
  const bool local = !short_spells_ && (adaptive_ || !control_.short_search);
  if (local) ends = {};
  const int most = adaptive_ ? kMostStarts : n_warm() + control_.starts;
  double work = 0;
  while (ends.count() < most &&
         !(adaptive_ && (decided(ends) || work >= kWork))) {
    const int count =
        adaptive_ ? std::max(n_first - ends.count(), 2) : 2 * kFirstStarts;
    work += add_starts(shape, std::min(count, most - ends.count()),
                       local ? kStartWork : 0, ends);
    runtime_.report(adaptive_ ? std::min(work / kWork, 1.0)
                              : 1.0 * ends.count() / most);
  }
  return ends;
}

// A shape that has not been searched is judged by where the best maximum so far
// leads under it. If the errors show no correlation, a search under another
// shape would only repeat the first.
int Multistart::next_shape(const std::vector<Ends>& ends) const {
  const Ends& leader = lowest_bic(ends, problem_);
  double limit = bic(leader.best, problem_);
  if (leader.best.correlation != Correlation::kIndependent)
    limit += kShapeMargin;
  int next = -1;
  for (int k = static_cast<int>(ends.size()) - 1; k >= 0; --k) {
    if (ends[k].count() == 0 && bic(ends[k].best, problem_) <= limit) {
      limit = bic(ends[k].best, problem_);
      next = k;
    }
  }
  return next;
}

Candidate Multistart::run(const Labels& known, SearchReport& report) {
  make_first_ends(known);
  std::vector<Ends> ends(shapes_.size());
  const auto try_other_shapes = [&](int from) {
    runtime_.run(static_cast<int>(shapes_.size()), [&](int k) {
      if (k == from) return;
      ends[k].offer(continue_from(problem_, shapes_[k], ends[from].best,
                                  runtime_.nested()));
    });
  };
  for (const Candidate& end : first_) ends[0].offer(end);
  try_other_shapes(0);
  for (int k = next_shape(ends); k >= 0; k = next_shape(ends)) {
    const Candidate before = std::move(ends[k].best);
    ends[k] = search(shapes_[k]);
    if (before.objective > ends[k].best.objective + kAgreement) {
      ends[k].best = before;
    }
    if (ends[k].best.objective > before.objective + kAgreement) {
      try_other_shapes(k);
    }
  }
  const Ends& chosen = lowest_bic(ends, problem_);
  if (known.empty()) {
    for (const double value : chosen.values) report.values.push_back(-value);
    report.hits = chosen.hits();
    report.agreed = decided(chosen) || report.hits >= kMostHits;
    report.units = problem_.data.n_units();
    report.best = -chosen.best.objective;
  }
  return chosen.best;
}

}  // namespace

Candidate search_mixture(MixtureProblem& problem, const Control& control,
                         const Labels& known, const Runtime& runtime,
                         SearchReport& report) {
  Candidate best = Multistart(problem, control, runtime).run(known, report);
  if (!std::isfinite(best.objective)) {
    throw Unfittable("no start kept enough units in every group");
  }
  return best;
}

}  // namespace wgfe

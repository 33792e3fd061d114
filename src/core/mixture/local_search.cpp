#include "base/floating_point.h"
#include "mixture/local_search.h"

#include <optional>
#include <set>

#include "mixture/regrouper.h"

namespace wgfe {

namespace {

using namespace mixture_tuning;

// Gives up early if it is unlikely to reach `wanted`.
Candidate climb_from(LocalFit& local, const Labels& groups, double wanted,
                     double record) {
  local.regroup(groups);
  Candidate end = local.climb(kRoughPrecision);
  if (end.objective > wanted - kRoughMargin)
    end = local.climb(kSearchPrecision);
  // The objective moves with the features, which must have stopped changing.
  if (end.objective > record + kAgreement) end = local.climb(kRecordPrecision);
  return end;
}

}  // namespace

double improve(const MixtureProblem& problem, Candidate& best, Seed seed,
               double most_work, const Runtime& runtime) {
  if (!std::isfinite(best.objective)) return 0;
  const int n_groups = problem.model.n_groups;
  Random random(seed);
  std::set<Labels> tried;
  double work = 0;
  Candidate now = best;
  std::optional<Regrouper> regrouper;
  for (int failures = 0; failures < kPatience * n_groups && work < most_work;
       ++failures) {
    const bool fresh = !regrouper;
    if (!regrouper) regrouper.emplace(problem, now, runtime);
    tried.insert(now.groups);
    const Labels& groups = regrouper->propose(fresh ? nullptr : &random, work);
    if (!tried.insert(groups).second) continue;
    // Metropolis's rule, which at times accepts a lower maximum.
    const double wanted =
        now.objective + (fresh ? 0 : kTemperature * std::log(random.uniform()));
    LocalFit local(problem, now.correlation, now, runtime);
    Candidate end = climb_from(local, groups, wanted, best.objective);
    work += local.likelihood().work();
    if (end.objective <= wanted ||
        std::abs(end.objective - now.objective) <= kAgreement) {
      continue;
    }
    now = std::move(end);
    regrouper.reset();
    if (now.objective > best.objective + kAgreement) {
      best = now;
      failures = 0;
    }
  }
  return work;
}

}  // namespace wgfe

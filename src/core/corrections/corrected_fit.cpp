#include "base/floating_point.h"
#include "corrections/corrected_fit.h"

#include "fit/classify.h"

namespace wgfe {

namespace {

// The rounds end when the lags' slopes come this close to those of an earlier
// round, in multiples of standard_step().
constexpr double kTolerance = 0.02;
constexpr int kMaxRounds = 100;
// The difference that measures the feedback, in the same multiples. It must be
// wide enough to move some units.
constexpr double kDifference = 3;
// The rounds converge only where a slope's feedback on itself is below 1.
constexpr double kMostFeedback = 0.9;

// About the standard error of a lagged outcome's coefficient.
double standard_step(const Panel& panel) {
  return 1 / std::sqrt(panel.n_rows());
}

// A later round: a short search from the last groups. A mixture only climbs
// from them, so that it stays at one maximum.
Grouping regroup(const Job& job, const Corrections& corrections,
                 const Grouping& last, const Vector& rho,
                 const Runtime& runtime) {
  Job next = job;
  next.control.short_search = true;
  next.control.warm = {last.groups.labels};
  next.control.starts = 0;
  if (last.mixture) return regroup_by_mixture(next, corrections, rho, runtime);
  Grouping result = regroup_by_search(next, corrections.dynamics, rho, runtime);
  result.groups.data = last.groups.data;
  return result;
}

// Regroups in the way that gave `current`. A unit on the boundary between two
// groups can send the rounds in a cycle, which also ends them.
void alternate(const Job& job, const Corrections& corrections,
               const Runtime& runtime, std::unique_ptr<CorrectedFit>& current) {
  const Dynamics& dynamics = corrections.dynamics;
  const double tolerance = kTolerance * standard_step(job.panel);
  std::vector<Vector> earlier;
  for (int round = 0; round < kMaxRounds; ++round) {
    earlier.push_back(current->rho);
    Grouping next =
        regroup(job, corrections, current->grouping, current->rho, runtime);
    if (!next.mixture &&
        next.groups.labels == current->grouping.groups.labels) {
      return;
    }
    current.reset();  // frees a spread panel before the next is made
    current =
        std::make_unique<CorrectedFit>(job, dynamics, std::move(next), runtime);
    for (const Vector& rho : earlier) {
      if (dynamics.distance(rho, current->rho) < tolerance) return;
    }
  }
  current->converged = false;
}

bool estimates_groups(const Job& job) {
  return job.labels.empty() && job.model.n_groups > 1;
}

}  // namespace

CorrectedFit::CorrectedFit(const Job& job, const Dynamics& dynamics,
                           Grouping found, const Runtime& runtime)
    : grouping(std::move(found)),
      spread(spread_units(job.panel, grouping.groups)),
      moment(dynamics, job.model, runtime),
      fit({spread.panel, job.model},
          {spread.labels,
           {},
           {},
           grouping.groups.group_weights,
           {},
           grouping.groups.data},
          runtime, dynamics.n_lags() > 0 ? &moment : nullptr),
      rho(dynamics.own_slopes(job.model, fit.estimate().slopes)),
      converged(fit.estimate().converged) {}

std::unique_ptr<CorrectedFit> correct(const Job& job,
                                      const Corrections& corrections,
                                      const Runtime& runtime) {
  const Dynamics& dynamics = corrections.dynamics;
  const auto fit_to = [&](Grouping grouping) {
    return std::make_unique<CorrectedFit>(job, dynamics, std::move(grouping),
                                          runtime);
  };
  const bool spreads = estimates_groups(job) && corrections.mixture;
  if (dynamics.n_lags() == 0 && spreads) {
    return fit_to(regroup_by_mixture(job, corrections, {}, runtime));
  }
  Classification plain{job.labels.empty() ? job.control.warm.at(0)
                                          : job.labels};
  // Every round without a mixture fits this same panel.
  plain.data = std::make_shared<const Standardised>(
      standardise(job.panel, job.model, runtime, false));
  auto result = fit_to({std::move(plain)});
  if (dynamics.n_lags() == 0) return result;
  if (estimates_groups(job)) alternate(job, corrections, runtime, result);
  if (spreads) {
    Job first = job;
    first.control.warm = {result->grouping.groups.labels};
    result =
        fit_to(regroup_by_mixture(first, corrections, result->rho, runtime));
    // The later rounds only continue this search.
    const SearchReport report = result->grouping.groups.report;
    alternate(job, corrections, runtime, result);
    result->grouping.groups.report = report;
  }
  if (!result->moment.has_root()) throw NoRoot();
  return result;
}

Matrix feedback_of_lags(const Job& job, const Corrections& corrections,
                        const CorrectedFit& corrected, const Runtime& runtime) {
  const Dynamics& dynamics = corrections.dynamics;
  const Vector& slopes = corrected.fit.estimate().slopes;
  Matrix result(static_cast<int>(slopes.size()), dynamics.n_lags());
  if (!estimates_groups(job)) return result;
  for (int j = 0; j < result.cols(); ++j) {
    // Downwards, where there is still a root.
    const double step =
        -kDifference * standard_step(job.panel) / dynamics.lags[j].scale;
    Vector rho = corrected.rho;
    rho[j] += step;
    const CorrectedFit moved(
        job, dynamics,
        regroup(job, corrections, corrected.grouping, rho, runtime), runtime);
    // A feedback out of range shows that the groups leapt to another optimum.
    const double own = (moved.rho[j] - corrected.rho[j]) / step;
    if (!(own > 0)) continue;
    const double factor = std::min(1.0, kMostFeedback / own) / step;
    const int first = job.model.n_group_slopes * job.model.n_groups;
    for (int k = first; k < result.rows(); ++k) {
      const double change = moved.fit.estimate().slopes[k] - slopes[k];
      result(k, j) = std::isnan(change) ? 0 : factor * change;
    }
  }
  return result;
}

Procedure correction_procedure(Corrections corrections) {
  return [corrections = std::move(corrections)](const Job& job,
                                                const Runtime& runtime) {
    Job searched = job;
    searched.control.starts = std::max(job.control.starts, 1);
    // The mixture runs its own searches.
    if (corrections.dynamics.n_lags() > 0) {
      searched.control.warm = {classify(job, runtime).labels};
    }
    const auto corrected = correct(searched, corrections, runtime);
    const Estimate& estimate = corrected->fit.estimate();
    return Estimates{estimate.slopes, corrected->converged,
                     estimate.parameters.effects,
                     corrected->grouping.groups.labels};
  };
}

}  // namespace wgfe

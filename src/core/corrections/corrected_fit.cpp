#include "base/floating_point.h"
#include "corrections/corrected_fit.h"

#include "fit/classify.h"

namespace wgfe {

namespace {

// The rounds end when the lags' slopes come this close to those of an earlier
// round, in multiples of standard_step(). Whole units move in a search, so it
// mostly stops dead; a mixture only approaches its limit.
constexpr double kSearchTolerance = 1e-3;
constexpr double kMixtureTolerance = 2e-2;
constexpr int kMaxRounds = 30;

// About the standard error of a lagged outcome's coefficient.
double standard_step(const Panel& panel) {
  return 1 / std::sqrt(panel.n_rows());
}

// The job of a later round: a short search that starts from `labels`.
Job continued(const Job& job, const Labels& labels) {
  Job result = job;
  result.control.short_search = true;
  result.control.warm = {labels};
  return result;
}

// `regroup` takes a job and the lags' slopes. A unit on the boundary between
// two groups can send the rounds in a cycle, which also ends them.
template <class Regroup>
void alternate(const Job& job, const Dynamics& dynamics, double tolerance,
               Regroup regroup, const Runtime& runtime,
               std::unique_ptr<CorrectedFit>& current) {
  std::vector<Vector> earlier;
  for (int round = 0; round < kMaxRounds; ++round) {
    earlier.push_back(current->rho);
    const Labels& labels = current->grouping.groups.labels;
    Grouping next = regroup(continued(job, labels), current->rho);
    if (!next.mixture && next.groups.labels == labels) return;
    current.reset();  // frees a spread panel before the next is made
    current =
        std::make_unique<CorrectedFit>(job, dynamics, std::move(next), runtime);
    for (const Vector& rho : earlier) {
      if (dynamics.distance(rho, current->rho) <
          tolerance * standard_step(job.panel)) {
        return;
      }
    }
  }
  current->converged = false;
}

}  // namespace

CorrectedFit::CorrectedFit(const Job& job, const Dynamics& dynamics,
                           Grouping found, const Runtime& runtime)
    : grouping(std::move(found)),
      spread(spread_units(job.panel, grouping.groups)),
      moment(dynamics, job.model, runtime),
      fit({spread.panel, job.model},
          {spread.labels, {}, {}, grouping.groups.group_weights}, runtime,
          dynamics.n_lags() > 0 ? &moment : nullptr),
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
  const auto by_search = [&](const Job& next, const Vector& rho) {
    return regroup_by_search(next, dynamics, rho, runtime);
  };
  const auto by_mixture = [&](const Job& next, const Vector& rho) {
    return regroup_by_mixture(next, corrections, rho, runtime);
  };
  const bool regroups = job.labels.empty() && job.model.n_groups > 1;
  const bool spreads = regroups && corrections.mixture;
  if (dynamics.n_lags() == 0 && spreads) return fit_to(by_mixture(job, {}));

  auto result =
      fit_to({{job.labels.empty() ? job.control.warm.at(0) : job.labels}});
  if (dynamics.n_lags() == 0) return result;
  if (regroups) {
    alternate(job, dynamics, kSearchTolerance, by_search, runtime, result);
  }
  if (spreads) {
    Job first = job;
    first.control.warm = {result->grouping.groups.labels};
    result = fit_to(by_mixture(first, result->rho));
    alternate(job, dynamics, kMixtureTolerance, by_mixture, runtime, result);
  }
  if (!result->moment.has_root()) throw NoRoot();
  return result;
}

Matrix feedback_of_lags(const Job& job, const Corrections& corrections,
                        const CorrectedFit& corrected, const Runtime& runtime) {
  const Dynamics& dynamics = corrections.dynamics;
  const Vector& slopes = corrected.fit.estimate().slopes;
  Matrix result(static_cast<int>(slopes.size()), dynamics.n_lags());
  const Job next = continued(job, corrected.grouping.groups.labels);
  for (int j = 0; corrected.grouping.mixture && j < result.cols(); ++j) {
    // Downwards, where there is still a root.
    const double step = -standard_step(job.panel) / dynamics.lags[j].scale;
    Vector rho = corrected.rho;
    rho[j] += step;
    const CorrectedFit moved(
        job, dynamics, regroup_by_mixture(next, corrections, rho, runtime),
        runtime);
    const int first = job.model.n_group_slopes * job.model.n_groups;
    for (int k = first; k < result.rows(); ++k) {
      const double change = moved.fit.estimate().slopes[k] - slopes[k];
      result(k, j) = std::isnan(change) ? 0 : change / step;
    }
  }
  return result;
}

Procedure correction_procedure(Corrections corrections) {
  return [corrections = std::move(corrections)](const Job& job,
                                                const Runtime& runtime) {
    Job searched = job;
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

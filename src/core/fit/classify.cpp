#include "base/floating_point.h"
#include "fit/classify.h"

#include "effects/dummies.h"
#include "fit/fit.h"
#include "search/search.h"

namespace wgfe {

namespace {

Classification by_search(const Job& job, const Runtime& runtime) {
  const Model& model = job.model;
  if (1.0 * model.n_groups * model.min_size > job.panel.n_units()) {
    throw Unfittable("too few units for the groups");
  }
  if (model.n_groups == 1) return {Labels(job.panel.n_units(), 0)};
  if (!job.labels.empty()) return {job.labels};
  Classification result;
  const bool absorbs = job.control.algorithm == Algorithm::kAuto &&
                       job.control.init != Init::kSlopes &&
                       !model.criterion->has_covariances();
  const Panel panel = absorbs ? absorb_dummies(job.panel, model) : job.panel;
  const auto data =
      std::make_shared<const Standardised>(standardise(panel, model, runtime));
  if (panel.n_factors() == job.panel.n_factors()) result.data = data;
  Solution best = search(*data, job.control, runtime, result.report);
  result.labels = std::move(best.labels);
  if (model.criterion->scales_by_sigma()) {
    for (const double sigma : best.parameters.sigma) {
      result.group_weights.push_back(1 / (sigma * data->scale));
    }
  }
  return result;
}

// The job with its instruments in place of its endogenous regressors.
Job reduced_form(const Job& job) {
  const int end = job.panel.n_regressors() - job.model.n_instruments;
  std::vector<int> kept;
  for (int k = 0; k < job.panel.n_variables(); ++k) {
    if (k < end - job.model.n_endogenous || k >= end) kept.push_back(k);
  }
  Job result = job;
  result.panel = job.panel.pick(kept);
  result.model.n_endogenous = result.model.n_instruments = 0;
  return result;
}

}  // namespace

Classification classify(const Job& job, const Runtime& runtime) {
  if (job.model.n_endogenous == 0) return by_search(job, runtime);
  const Job reduced = reduced_form(job);
  Classification result = by_search(reduced, runtime);
  if (!result.data) {
    result.data = std::make_shared<const Standardised>(
        standardise(reduced.panel, reduced.model, runtime, false));
  }
  const Fit fit(reduced, result, runtime);
  result.group_weights = fit.estimate().weight;
  result.objective = fit.estimate().objective;
  return result;
}

}  // namespace wgfe

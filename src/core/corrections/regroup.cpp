#include "base/floating_point.h"
#include "corrections/regroup.h"

#include "fit/classify.h"
#include "fit/criteria.h"

namespace wgfe {

namespace {

// The panel with the lags' part taken from its outcome.
Panel net_of_lags(const Panel& panel, const Dynamics& dynamics,
                  const Vector& rho) {
  Panel result = panel.head(panel.n_regressors());
  double* net = result.new_column();
  std::copy_n(panel.column(panel.n_regressors()), panel.n_rows(), net);
  for (int j = 0; j < dynamics.n_lags(); ++j) {
    add_scaled(net, -rho[j], panel.column(dynamics.lags[j].regressor),
               panel.n_rows());
  }
  return result;
}

// The mixture's probabilities must be conditional on all that the recentred
// score depends on, but a lag cannot be its regressor, as it holds the unit's
// earlier errors. So each lag gives way to what is left of it without the
// response to the net outcome's deviations from its unit mean: the part that
// comes from the unit's first values and its level.
Panel with_exogenous_lags(const Panel& panel, const Dynamics& dynamics,
                          const Vector& rho) {
  Panel result = net_of_lags(panel, dynamics, rho);
  std::vector<int> variables(panel.n_variables());
  std::iota(variables.begin(), variables.end(), 0);
  const Matrix responses = dynamics.impulse_responses(rho);
  const std::vector<int>& position = dynamics.position;
  for (int j = 0; j < dynamics.n_lags(); ++j) {
    const int k = dynamics.lags[j].regressor;
    variables[k] = result.n_variables();
    double* lag = result.new_column();
    std::copy_n(panel.column(k), panel.n_rows(), lag);
    for (int unit = 0; unit < panel.n_units(); ++unit) {
      const double* net = result.values(unit, panel.n_regressors());
      const double mean = panel.unit_mean(unit, net);
      const int* period = panel.periods(unit);
      for (int t = 1; t < panel.length(unit); ++t) {
        for (int s = 0; s < t; ++s) {
          const int h = position[period[t]] - position[period[s]];
          lag[panel.first_row(unit) + t] -= responses(h, j) * (net[s] - mean);
        }
      }
    }
  }
  return result.pick(variables);
}

// The mixture weighs whole units, so each gets the mean of its rows' weights.
void weigh_by_unit(Panel& panel) {
  if (panel.weights_by_unit()) return;
  Vector weights;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    weights.insert(weights.end(), panel.length(unit),
                   panel.total_weight(unit) / panel.length(unit));
  }
  panel.set_weights(std::move(weights));
}

}  // namespace

Grouping regroup_by_search(const Job& job, const Dynamics& dynamics,
                           const Vector& rho, const Runtime& runtime) {
  std::vector<int> others;
  for (int k = 0; k < job.panel.n_variables(); ++k) {
    const auto is_k = [k](const OutcomeLag& lag) { return lag.regressor == k; };
    if (std::none_of(dynamics.lags.begin(), dynamics.lags.end(), is_k)) {
      others.push_back(k);
    }
  }
  Job net = job;
  net.panel = net_of_lags(job.panel, dynamics, rho).pick(others);
  Classification found = classify(net, runtime);
  found.data = nullptr;  // it describes the net panel, not the job's
  return {std::move(found)};
}

Grouping regroup_by_mixture(const Job& job, const Corrections& corrections,
                            const Vector& rho, const Runtime& runtime) {
  const auto panel = std::make_shared<Panel>(
      rho.empty() ? job.panel
                  : with_exogenous_lags(job.panel, corrections.dynamics, rho));
  weigh_by_unit(*panel);
  // Free paths include any that the fit restricts them to.
  Model model = job.model;
  model.criterion = &find_criterion("wgfe");
  model.basis = nullptr;
  model.min_size = corrections.min_size;
  const auto mixture = std::make_shared<MixtureFit>(
      *panel, model, corrections.mixture.value(), job.control, Labels(),
      corrections.total_weight, runtime);
  const MixtureEstimate& estimate = mixture->estimate();
  if (std::count(estimate.floored.begin(), estimate.floored.end(), true) > 0) {
    throw Unfittable("the mixture leaves one almost no variance");
  }
  if (!mixture->maximum().converged) {
    throw Unfittable("the mixture did not converge");
  }
  return {{estimate.labels, mixture->by_unit(&TileState::posterior),
           mixture->report()},
          panel,
          mixture};
}

void require_whole_groups(const Grouping& grouping) {
  if (!grouping.mixture) return;
  for (const int group : grouping.mixture->maximum().pinned) {
    if (group >= 0) throw Unfittable("the mixture all but empties one");
  }
}

}  // namespace wgfe

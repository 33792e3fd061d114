#include "base/floating_point.h"
#include "variance_test/group_spread.h"

namespace wgfe {

namespace {

// The sum of the weighted squares of `values` about their weighted mean.
double scatter(const Vector& values, const Vector& weights) {
  const int n = static_cast<int>(values.size());
  const double mean = dot(weights.data(), values.data(), n) / sum_of(weights);
  double sum = 0;
  for (int k = 0; k < n; ++k) sum += weights[k] * square(values[k] - mean);
  return sum;
}

}  // namespace

GroupSpread group_spread(Panel panel, const Model& model, const Labels& labels,
                         const Vector& residuals) {
  if (model.unit_effects) panel.discount_unit_effects();
  const double n = panel.n_rows();
  Vector mass(model.n_groups);
  Vector ssr(model.n_groups);
  Vector squared_weight(model.n_groups);
  Vector cluster_ssr(panel.n_clusters());
  Vector cluster_mass(panel.n_clusters());
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const int g = labels[unit];
    const double squares =
        panel.sum_of_squares(unit, &residuals[panel.first_row(unit)]);
    mass[g] += panel.mass(unit);
    ssr[g] += squares;
    squared_weight[g] +=
        panel.mass(unit) *
        (panel.weighted() ? panel.unit_mean(unit, panel.weights(unit)) : 1);
    cluster_mass[panel.cluster(unit)] += panel.mass(unit);
    cluster_ssr[panel.cluster(unit)] += squares;
  }
  GroupSpread result{Vector(model.n_groups), sum_of(ssr) / n};
  if (!(result.variance > 0)) return result;
  // Kish's effective sample sizes, to which the sigmas' precisions are
  // proportional.
  Vector effective(model.n_groups);
  for (int g = 0; g < model.n_groups; ++g) {
    if (mass[g] == 0) continue;
    result.sigma[g] = std::sqrt(ssr[g] / mass[g]);
    effective[g] =
        square(mass[g]) / squared_weight[g] * (sum_of(squared_weight) / n);
  }
  // The variance of a squared residual over s^4, allowing for any dependence
  // within a unit, or within a cluster if the panel has them.
  double kappa = 0;
  for (int c = 0; c < panel.n_clusters(); ++c) {
    kappa += square(cluster_ssr[c] / result.variance - cluster_mass[c]) / n;
  }
  // tau is the weighted variance of the sigmas, which has no cancellation.
  result.tau = scatter(result.sigma, mass) / sum_of(mass);
  result.relative = result.tau / result.variance;
  if (kappa > 1e-20) {
    result.studentised =
        4 * scatter(result.sigma, effective) / result.variance / kappa;
  }
  return result;
}

}  // namespace wgfe

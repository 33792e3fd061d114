#include "base/floating_point.h"
#include "variance_test/variance_statistic.h"

#include <numeric>

namespace wgfe {

namespace {

double total(const Vector& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

// The sum of the weighted squares of `values` about their weighted mean.
double scatter(const Vector& values, const Vector& weights) {
  const int n = static_cast<int>(values.size());
  const double mean = dot(weights.data(), values.data(), n) / total(weights);
  double sum = 0;
  for (int k = 0; k < n; ++k) sum += weights[k] * square(values[k] - mean);
  return sum;
}

}  // namespace

GroupSpread::GroupSpread(Panel panel, const Model& model, const Labels& labels,
                         const Vector& residuals)
    : mass(model.n_groups),
      sigma(model.n_groups),
      effective_mass(model.n_groups) {
  if (model.unit_effects) panel.discount_unit_effects();
  const double n = panel.n_rows();
  Vector ssr(model.n_groups);
  Vector squared_weight(model.n_groups);
  Vector cluster_ssr(panel.n_clusters());
  Vector cluster_mass(panel.n_clusters());
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    double squares = 0;
    double weights = 0;
    for (int row = panel.first_row(unit); row < panel.first_row(unit + 1);
         ++row) {
      squares += panel.weight(row) * square(residuals[row]);
      weights += square(panel.weight(row));
    }
    const int g = labels[unit];
    mass[g] += panel.mass(unit);
    ssr[g] += squares;
    squared_weight[g] += panel.mass(unit) * weights / panel.total_weight(unit);
    cluster_mass[panel.cluster(unit)] += panel.mass(unit);
    cluster_ssr[panel.cluster(unit)] += squares;
  }
  variance = total(ssr) / n;
  const double mean_squared_weight = total(squared_weight) / n;
  for (int g = 0; g < model.n_groups; ++g) {
    if (mass[g] == 0) continue;
    sigma[g] = std::sqrt(ssr[g] / mass[g]);
    effective_mass[g] =
        square(mass[g]) / squared_weight[g] * mean_squared_weight;
  }
  for (int c = 0; variance > 0 && c < panel.n_clusters(); ++c) {
    kappa += square(cluster_ssr[c] / variance - cluster_mass[c]) / n;
  }
}

VarianceStatistic variance_statistic(const GroupSpread& spread) {
  VarianceStatistic result;
  if (!(spread.variance > 0)) return result;
  // The weighted variance of the sigmas: the same number, without cancellation.
  result.tau = scatter(spread.sigma, spread.mass) / total(spread.mass);
  result.relative = result.tau / spread.variance;
  if (spread.kappa > 1e-20) {
    result.studentised = 4 * scatter(spread.sigma, spread.effective_mass) /
                         spread.variance / spread.kappa;
  }
  return result;
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "two_step/moments.h"

#include "fit/fit.h"

namespace wgfe {

namespace {

// Differences between units that are this small next to the values themselves
// are rounding error.
constexpr double kRounding = 1e-12;
// A short search that misses the noise by less than this factor is repeated in
// full, since the best grouping might not.
constexpr double kNearMiss = 1.03;

// Each unit's mean weight, as a share of their sum.
Vector unit_shares(const Panel& panel) {
  Vector shares(panel.n_units());
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    shares[unit] = panel.total_weight(unit) / panel.length(unit);
  }
  const double total = sum_of(shares);
  for (double& share : shares) share /= total;
  return shares;
}

double mean_of(const Panel& panel, int unit, int k) {
  const double* h = panel.values(unit, k);
  return std::accumulate(h, h + panel.length(unit), 0.0) / panel.length(unit);
}

// Averages over units, for one moment.
struct Variation {
  double mean = 0;
  double between = 0;  // the variance of the units' means
  double within = 0;   // the variance about a unit's mean
  double noise = 0;    // the sampling variance of a mean
  double lag = 0;      // what one Bartlett lag adds to that
};

Variation measure(const Panel& panel, int k, const Vector& shares) {
  Variation all;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    all.mean += shares[unit] * (mean_of(panel, unit, k) - panel.column(k)[0]);
  }
  all.mean += panel.column(k)[0];
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const double* h = panel.values(unit, k);
    const int* period = panel.periods(unit);
    const int length = panel.length(unit);
    const double mean = mean_of(panel, unit, k);
    const double share = shares[unit] / length;
    all.between += shares[unit] * square(mean - all.mean);
    for (int r = 0; r < length; ++r) {
      all.within += share * square(h[r] - mean);
      all.noise += share / length * square(h[r] - mean);
      if (r == 0 || period[r] != period[r - 1] + 1) continue;
      all.lag += share / length * (h[r] - mean) * (h[r - 1] - mean);
    }
  }
  return all;
}

// K-means is GFE with no regressors, on a panel whose "periods" are the
// coordinates: a moment's mean, or its value in one period.
Job k_means_job(const MomentPanel& moments, const Job& job) {
  const Panel& panel = moments.panel;
  const MomentScales scales = scale_moments(moments, job);
  const Vector shares = unit_shares(job.panel);
  const int width = moments.paths ? panel.n_periods() : 1;
  std::vector<int> used;
  for (int k = 0; k < panel.n_variables(); ++k) {
    if (scales.weight[k] > 0) used.push_back(k);
  }
  if (used.empty()) throw Unfittable("no moment differs between the units");
  const auto n_used = static_cast<int>(used.size());
  std::vector<int> first_row{0};
  std::vector<int> coordinate;
  Vector values;
  Vector weights;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    for (int j = 0; j < n_used; ++j) {
      const int k = used[j];
      const double scale = scales.weight[k] / scales.sd[k];
      for (int r = 0; r < (moments.paths ? panel.length(unit) : 1); ++r) {
        coordinate.push_back(j * width + panel.periods(unit)[r] % width);
        values.push_back(scale * (moments.paths ? panel.values(unit, k)[r]
                                                : mean_of(panel, unit, k)));
      }
    }
    first_row.push_back(static_cast<int>(values.size()));
    if (job.panel.weighted()) weights.resize(values.size(), shares[unit]);
  }
  Panel points(make_layout(n_used * width, std::move(first_row),
                           [&](int row) { return coordinate[row]; }));
  std::copy(values.begin(), values.end(), points.new_column());
  if (!weights.empty()) points.set_weights(std::move(weights));
  Model model{job.model.criterion, job.model.n_groups};
  model.min_size = job.model.min_size;
  return {std::move(points), model, job.control, job.labels};
}

Classification k_means(const Job& job, const Runtime& runtime) {
  const Fit fit(job, runtime);
  Classification result{fit.labels()};
  result.report = fit.report();
  result.objective = fit.estimate().objective /
                     (job.panel.weighted() ? 1 : job.panel.n_units());
  return result;
}

}  // namespace

MomentScales scale_moments(const MomentPanel& moments, const Job& job) {
  const Vector shares = unit_shares(job.panel);
  const double n = moments.panel.n_units();
  MomentScales scales;
  for (int k = 0; k < moments.panel.n_variables(); ++k) {
    const Variation v = measure(moments.panel, k, shares);
    const double variance =
        moments.paths ? v.between + v.within : v.between * n / (n - 1);
    const bool varies =
        variance > square(kRounding) * (square(v.mean) + v.within);
    const double signal = moments.paths ? 1 : 1 - v.noise / v.between;
    const double noise = v.noise + (moments.lagged ? v.lag : 0);
    scales.sd.push_back(varies ? std::sqrt(variance) : 0);
    scales.weight.push_back(varies ? std::max(signal, 0.0) : 0);
    scales.noise.push_back(varies ? noise / variance : 0);
  }
  const bool all_noise =
      *std::max_element(scales.weight.begin(), scales.weight.end()) == 0;
  for (int k = 0; k < moments.panel.n_variables(); ++k) {
    if (all_noise && scales.sd[k] > 0) scales.weight[k] = 1;
    scales.noise[k] *= square(scales.weight[k]);
  }
  return scales;
}

Classification by_moments(const MomentPanel& moments, const Job& job,
                          const Runtime& runtime) {
  return k_means(k_means_job(moments, job), runtime);
}

int count_groups(MomentPanel moments, const Job& job, double gamma, int most,
                 const Runtime& runtime) {
  moments.paths = false;
  const double target = gamma * sum_of(scale_moments(moments, job).noise);
  if (!(target > 0)) return 0;
  Job points = k_means_job(moments, job);
  const auto objective = [&](int n_groups) {
    points.model.n_groups = n_groups;
    Job quick = points;
    quick.control = {};
    quick.control.seed = job.control.seed;
    quick.control.short_search = true;
    const double value = k_means(quick, runtime).objective.value_or(0);
    if (value < target || value > kNearMiss * target) return value;
    return k_means(points, runtime).objective.value_or(0);
  };
  // The objective falls about as a power of the number of groups, so this is
  // the secant method on logarithms. The answer is above `few`, and is at most
  // `enough`.
  const double first = objective(1);
  int few = 1;
  int enough = first < target ? 1 : most + 1;
  double at_few = first;
  double power = 2;  // as it is in one dimension
  while (enough - few > 1) {
    const double guess = few * std::pow(at_few / target, 1 / power);
    const int next =
        std::max(few + 1, static_cast<int>(std::min<double>(
                              {std::ceil(guess), 4.0 * few, enough - 1.0})));
    const double value = objective(next);
    power = std::clamp(std::log(at_few / value) / std::log(1.0 * next / few),
                       0.1, 10.0);
    (value < target ? enough : few) = next;
    if (value >= target) at_few = value;
  }
  return enough > most ? 0 : enough;
}

}  // namespace wgfe

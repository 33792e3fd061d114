#include "base/floating_point.h"
#include "resample/draw.h"

namespace wgfe {

Draw draw_units(const Panel& panel, Random& random) {
  const int n_clusters = panel.n_clusters();
  std::vector<int> copies(n_clusters);
  const int n_draws = panel.clustered() ? n_clusters - 1 : n_clusters;
  for (int c = 0; c < n_draws; ++c) ++copies[random.below(n_clusters)];
  Units units;
  std::vector<double> weights;
  weights.reserve(panel.n_rows());
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const int times = copies[panel.cluster(unit)];
    if (times == 0) continue;
    units.push_back(unit);
    const int end = panel.first_row(unit + 1);
    for (int row = panel.first_row(unit); row < end; ++row) {
      weights.push_back(times * panel.weight(row));
    }
  }
  Panel sample = panel.select(units);
  sample.set_weights(std::move(weights));
  return {std::move(units), std::move(sample)};
}

}  // namespace wgfe

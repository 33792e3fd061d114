#include "base/floating_point.h"
#include "effects/packed_panel.h"

#include "base/wide.h"
#include "effects/path_equations.h"

namespace wgfe {

namespace {

// With overlapping groups, fits of 500 to 4,000 units take 1.3 to 1.8 times as
// long unpacked. The packed forms hold every period of every unit, so they lose
// to the plain rows when fewer than this share of them are observed.
constexpr double kLeastCoverage = 0.2;
// The most numbers in the moments: 64 MB.
constexpr double kMostMoments = 8e6;

void fill_tiles(const Panel& panel, PackedPanel& out) {
  const std::size_t q = panel.n_variables();
  const std::size_t n_periods = panel.n_periods();
  const std::size_t n_lanes =
      (panel.n_units() + kTileUnits - 1) / kTileUnits * std::size_t{kTileUnits};
  const bool even = panel.balanced() && panel.weights_by_unit();
  out.values.resize(n_lanes * n_periods * q);
  out.weights.resize(even ? 0 : n_lanes * n_periods);
  out.heaviest.resize(n_lanes);
  out.mass.resize(n_lanes);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    out.mass[unit] = static_cast<float>(panel.mass(unit));
    for (int r = 0; r < panel.length(unit); ++r) {
      const int row = panel.first_row(unit) + r;
      const std::size_t t = panel.periods(unit)[r];
      for (std::size_t k = 0; k < q; ++k) {
        out.values[tile_index(unit, n_periods * q) + (t * q + k) * kTileUnits] =
            static_cast<float>(panel.columns()[k][row]);
      }
      const auto weight = static_cast<float>(panel.weight(row));
      if (!even)
        out.weights[tile_index(unit, n_periods) + t * kTileUnits] = weight;
      out.heaviest[unit] = std::max(out.heaviest[unit], weight);
    }
  }
}

template <int kWidth>
void fill_moments(const Panel& panel, PackedPanel& out) {
  const int q = panel.n_variables();
  Vector z(q);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    double* moments = &out.moments[unit * out.n_moments];
    double* products = moments + panel.n_periods() * (q + 1);
    *products++ = panel.mass(unit);
    for (int r = 0; r < panel.length(unit); ++r) {
      const int row = panel.first_row(unit) + r;
      double* cell = moments + panel.periods(unit)[r] * (q + 1);
      cell[q] = panel.weight(row);
      for (int k = 0; k < q; ++k) {
        z[k] = panel.column(k)[row];
        cell[k] = cell[q] * z[k];
      }
      double* column = products;
      for (int k = 0; k < q; column += q - k, ++k) {
        wide_add<kWidth>(column, cell[k], &z[k], q - k);
      }
    }
  }
}

}  // namespace

Panel pack(const Panel& panel, const Model& model) {
  const double q = panel.n_variables();
  const double length =
      8 * std::ceil(((panel.n_periods() + q / 2) * (q + 1) + 1) / 8);
  if (panel.n_factors() > 0 || length * panel.n_units() > kMostMoments ||
      panel.n_rows() < kLeastCoverage * panel.n_units() * panel.n_periods()) {
    return panel;
  }
  auto packed = std::make_shared<PackedPanel>();
  if (has_cell_means(panel, model) && model.n_group_slopes == 0) {
    fill_tiles(panel, *packed);
  }
  packed->n_moments = static_cast<std::size_t>(length);
  packed->moments.resize(packed->n_moments * panel.n_units());
  with_widest([&](auto width) { fill_moments<width>(panel, *packed); });
  Panel result = panel;
  result.set_packed(std::move(packed));
  return result;
}

}  // namespace wgfe

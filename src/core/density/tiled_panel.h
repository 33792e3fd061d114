// A panel laid out for the mixture's likelihood: centred and scaled, in tiles
// of eight units. A tile holds the periods in which any of its units is seen,
// with zeros in their gaps, so it has at most eight times their rows.
#ifndef WGFE_DENSITY_TILED_PANEL_H_
#define WGFE_DENSITY_TILED_PANEL_H_

#include "base/matrix.h"
#include "base/runtime.h"
#include "data/panel.h"
#include "density/lanes.h"

namespace wgfe {

// A variable enters as (value - centre[period]) / scale, less its unit's mean
// if there are unit effects.
struct Scaling {
  Scaling(const Panel& panel, bool with_unit_effects, const Runtime& runtime);
  Scaling(bool with_unit_effects, Matrix centres, Vector scales)
      : unit_effects(with_unit_effects),
        centre(std::move(centres)),
        scale(std::move(scales)) {}

  bool unit_effects;
  Matrix centre;  // periods by variables
  Vector scale;   // infinite for a regressor of which nothing is left
};

class TiledPanel {
 public:
  // Rescales the units' weights to sum to `weight`. Units with the same periods
  // are put side by side.
  TiledPanel(const Panel& panel, const Scaling& scaling, double weight,
             const Runtime& runtime);

  int n_units() const { return static_cast<int>(units_.size()); }
  int n_tiles() const { return (n_units() + kLanes - 1) / kLanes; }
  int n_periods() const { return panel_.n_periods(); }
  int n_regressors() const { return panel_.n_regressors(); }
  int n_factors() const { return panel_.n_factors(); }
  int n_levels() const { return n_levels_; }  // of all the factors
  bool balanced() const { return panel_.balanced(); }
  bool unit_effects() const { return unit_effects_; }
  const Panel& panel() const { return panel_; }

  // Slot 8 * tile + lane holds this unit of the panel. The lanes after the last
  // slot repeat its unit with a weight of zero.
  int unit(int slot) const { return units_[std::min(slot, n_units() - 1)]; }
  // The number of a unit's residuals, or of their contrasts.
  int dimension(int slot) const {
    return panel_.length(unit(slot)) - (unit_effects_ ? 1 : 0);
  }
  double weight(int slot) const {
    return weights_[slot / kLanes].lane[slot % kLanes];
  }

  // The slots of a tile end here.
  int end_slot(int tile) const {
    return std::min((tile + 1) * kLanes, n_units());
  }

  // A tile has a cell for each of its periods.
  int n_cells(int tile) const {
    return static_cast<int>(first_cell_[tile + 1] - first_cell_[tile]);
  }
  int most_cells() const { return most_cells_; }
  // The most periods from one of a unit's rows to its next.
  int longest_step() const { return longest_step_; }
  double all_cells() const { return static_cast<double>(first_cell_.back()); }
  // These three have an entry for each cell.
  const int* periods(int tile) const { return &periods_[pattern(tile)]; }
  const Lanes* observed(int tile) const {  // 1 or 0
    return &observed_[pattern(tile)];
  }
  const Lanes* values(int tile, int variable) const {
    return &values_[first_cell_[tile] * panel_.n_variables() +
                    1L * variable * n_cells(tile)];
  }
  const Lanes* weights(int tile) const { return &weights_[tile]; }
  const Lanes* dimensions(int tile) const { return &dimensions_[tile]; }
  // Whether a tile has the periods of the tile before, and its gaps too.
  bool repeats_periods(int tile) const { return repeats_[tile] >= 1; }
  bool repeats_gaps(int tile) const { return repeats_[tile] == 2; }

  // Calls body(row, cell) for each of a slot's rows, numbered from 0.
  template <class Body>
  void over_rows(int slot, Body body) const {
    const int* own = panel_.periods(unit(slot));
    const int* all = periods(slot / kLanes);
    for (int r = 0, cell = 0, n = panel_.length(unit(slot)); r < n; ++cell) {
      if (all[cell] == own[r]) body(r++, cell);
    }
  }
  // Calls body(cell, level) for each of a slot's rows and each factor. The
  // levels of all the factors are numbered in one run.
  template <class Body>
  void over_levels(int slot, Body body) const {
    for (int f = 0, first = 0; f < n_factors(); ++f) {
      const int* level = &panel_.factor(f).level[panel_.first_row(unit(slot))];
      over_rows(slot, [&](int r, int cell) { body(cell, first + level[r]); });
      first += panel_.factor(f).n_levels;
    }
  }
  // From a list by unit to one by slot.
  Labels by_slot(const Labels& by_unit) const;

  double total_weight() const { return total_weight_; }
  // The units' weight, summed by their dimension.
  const Vector& weight_by_dimension() const { return weight_by_dimension_; }
  // The mean weight when units are drawn in proportion to their weights.
  double typical_weight() const { return typical_weight_; }

 private:
  long pattern(int tile) const { return balanced() ? 0 : first_cell_[tile]; }
  void sort_by_periods();
  void list_cells();
  void fill_slot(int slot, const Scaling& scaling);
  void weigh_units();

  Panel panel_;
  Units units_;
  bool unit_effects_;
  int n_levels_ = 0;
  std::vector<long> first_cell_{0};  // by tile
  int most_cells_ = 0;
  int longest_step_ = 1;
  std::vector<int> periods_;
  LaneArray values_;
  LaneArray observed_;
  LaneArray weights_;
  LaneArray dimensions_;
  std::vector<char> repeats_;
  double total_weight_;
  double typical_weight_ = 0;
  Vector weight_by_dimension_;
};

}  // namespace wgfe

#endif  // WGFE_DENSITY_TILED_PANEL_H_

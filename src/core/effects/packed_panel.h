// Copies of a standardised panel in the forms that many descents read fastest.
// They steer the search only: its result is checked, and the estimates are
// computed, from the panel's own columns.
#ifndef WGFE_EFFECTS_PACKED_PANEL_H_
#define WGFE_EFFECTS_PACKED_PANEL_H_

#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

// The units of a tile lie side by side in memory, one to a SIMD lane.
constexpr int kTileUnits = 8;

struct PackedPanel {
  // In single precision, each with the unit in its tile as the last index.
  // Missing rows, and the units that fill up the last tile, are zero.
  int n_tiles = 0;
  std::vector<float> values;    // by tile, period and variable
  std::vector<float> weights;   // by tile and period; empty if even in a unit
  std::vector<float> heaviest;  // the unit's largest weight
  std::vector<float> mass;

  // A column for each unit, which holds all that it adds to its group's sums.
  // First, for each period, the weighted variables and then the weight. Then
  // the lower triangle of the weighted cross-products, and the unit's mass.
  // Zeros pad it to a multiple of four.
  Matrix moments;
};

// A copy of `panel` with packed() set, if the model's effects are cell means,
// its slopes are common, and the packed forms are not too large.
Panel pack(const Panel& panel, const Model& model);

}  // namespace wgfe

#endif  // WGFE_EFFECTS_PACKED_PANEL_H_

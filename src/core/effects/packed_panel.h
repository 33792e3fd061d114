// Copies of a standardised panel in the forms that many descents read fastest.
// They steer the search only: its result is checked, and the estimates are
// computed, from the panel's own columns.
#ifndef WGFE_EFFECTS_PACKED_PANEL_H_
#define WGFE_EFFECTS_PACKED_PANEL_H_

#include "base/simd.h"
#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

// The units of a tile lie side by side in memory, one to a SIMD lane.
constexpr int kTileUnits = 16;

// Where a unit's first number is, if each unit has `n` of them.
inline std::size_t tile_index(std::size_t unit, std::size_t n) {
  return (unit - unit % kTileUnits) * n + unit % kTileUnits;
}

struct PackedPanel {
  // In single precision, each with the unit in its tile as the last index.
  // Missing rows, and the units that fill up the last tile, are zero. They
  // are empty unless the effects are cell means and the slopes are common.
  Aligned<float> values;    // by tile, period and variable
  Aligned<float> weights;   // by tile and period; empty if even in a unit
  Aligned<float> heaviest;  // the unit's largest weight
  Aligned<float> mass;

  // For each unit in turn, all that it adds to its group's sums.
  // First, for each period, the weighted variables and then the weight. Then
  // its mass, and the lower triangle of the weighted cross-products. Zeros pad
  // it to a multiple of eight.
  Aligned<double> moments;
  std::size_t n_moments = 0;  // of each unit
};

// A copy of `panel` with packed() set, unless it has absorbed factors, which
// change the outcome during a search, or the packed forms would be too large.
Panel pack(const Panel& panel, const Model& model);

}  // namespace wgfe

#endif  // WGFE_EFFECTS_PACKED_PANEL_H_

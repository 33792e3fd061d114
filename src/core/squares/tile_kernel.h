// The innermost loops on a packed panel: single precision, with one SIMD lane a
// unit. Each lane adds its terms in one order and never fuses a multiply with
// an add, so all instruction sets give the same bits.
#ifndef WGFE_SQUARES_TILE_KERNEL_H_
#define WGFE_SQUARES_TILE_KERNEL_H_

#include "effects/packed_panel.h"

namespace wgfe {

// What the price of a move needs to know of a group.
struct TileGroup {
  float count;     // the least weight in one of its cells
  float per_mass;  // 1 / m_g
  float per_ssr;
  float loss;
  float per_loss;
};

struct TileInput {
  const PackedPanel* panel;
  int n_periods;
  int n_groups;
  const float* net;     // y - x'theta, by tile, period and unit
  const float* centre;  // by group and period
  const float* factor;  // the same; it weighs each squared residual
};

struct ShortlistInput {
  const TileGroup* groups;
  const int* labels;  // padded to whole tiles
  bool scale_by_sigma;
  bool weighted;
  float* scratch;  // a tile's distances
};

struct TileKernel {
  // Fills `net` with the sum of coefs[k] times variable k.
  void (*combine)(const PackedPanel&, const float* coefs, int n_variables,
                  float* net);
  // Fills `distances`, by tile, group and unit, with the weighted sums of
  // squares for the groups from `begin` to `end` - 1.
  void (*measure)(const TileInput&, int begin, int end, float* distances);
  // Fills `best` with the group in which each unit has the least distance times
  // `per_sigma` plus mass times `sigma`.
  void (*choose)(const TileInput&, const float* distances,
                 const float* per_sigma, const float* sigma, int* best);
  // Lists the units that may gain from a move, and returns their number.
  int (*shortlist)(const TileInput&, const ShortlistInput&, int* units);
};

// The fastest kernel that this processor runs.
TileKernel choose_tile_kernel();

}  // namespace wgfe

#endif  // WGFE_SQUARES_TILE_KERNEL_H_

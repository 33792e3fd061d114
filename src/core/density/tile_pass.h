// The likelihood of the eight units of a tile, and its derivatives.
#ifndef WGFE_DENSITY_TILE_PASS_H_
#define WGFE_DENSITY_TILE_PASS_H_

#include "density/features.h"
#include "density/outer_sum.h"
#include "density/shape.h"

namespace wgfe {

// A point at which to evaluate the likelihood.
struct MixturePoint {
  ParameterIndex index;
  Vector values;            // as the index lists them
  Vector inverse_variance;  // 1 / s_g^2
  // kIndependent for any shape that has no parameters.
  Correlation correlation = Correlation::kIndependent;
  ShapeValue shape;
  const int* position = nullptr;  // as in MixtureOptions
  double df = 0;
  double df_derivative = 0;  // in its parameter
  const Features* features = nullptr;
  // Null, or by tile and group what to add to the log of the prior: a large
  // negative number keeps a unit out of a group.
  const Lanes* exclusions = nullptr;

  bool free() const { return correlation == Correlation::kFree; }
};

// What evaluate_tile() finds. P is the inverse of a unit's rows and columns of
// S, made to annihilate constants if there are unit effects.
struct TileState {
  TileState(const TiledPanel& data, const MixturePoint& point);

  LaneArray precision;  // P, or for kAr1 its factors: see TilePrecision
  // log det S, then for kAr1 its derivatives in rho and in the share.
  LaneArray log_det;
  LaneArray net;             // by cell: y less all that the groups share
  LaneArray scratch;         // by cell
  LaneArray residual;        // r, cells by groups
  LaneArray solved;          // P r, cells by groups
  LaneArray in_shape;        // by group: the same two derivatives of r'P r
  LaneArray distance;        // by group: r'P r / s^2
  LaneArray log_tail;        // by group: log(1 + distance / df)
  LaneArray tail_weight;     // by group: (df + dimension) / (df + distance)
  LaneArray prior;           // by group
  LaneArray log_joint;       // by group: log(prior * density), up to a constant
  LaneArray posterior;       // by group
  LaneArray row_weight;      // by group: weight * posterior * tail_weight / s^2
  LaneArray log_likelihood;  // one entry, without the density's constant
};

// Weighted sums over tiles, lane by lane.
struct TileSums {
  explicit TileSums(const MixturePoint& point);

  // By parameter. That for df is in df itself and lacks the density's
  // constant; those for a free shape are unused.
  LaneArray gradient;
  LaneArray shape;  // the lower triangle of twice the derivative in a free S
  LaneArray log_likelihood;  // one entry
  LaneArray mass;            // by group: the posterior
  LaneArray prior_variance;  // by group: prior * (1 - prior)
};

// `continues` says that `state` holds the tile before, at the same point.
void evaluate_tile(const TiledPanel& data, const MixturePoint& point, int tile,
                   bool continues, TileState& state);

// These two follow evaluate_tile().
void add_gradient(const TiledPanel& data, const MixturePoint& point, int tile,
                  TileState& state, TileSums& sums);

// The matrix of generalized least squares for the parameters of the mean, with
// the rows weighted by `row_weight`. It takes consecutive tiles.
class MeanInformation {
 public:
  MeanInformation(const TiledPanel& data, const MixturePoint& point);

  void add(int tile, TileState& state);
  // The lower triangle.
  Matrix& total();

 private:
  template <int kWidth>
  WGFE_INLINE void add_gram(int part, TileState& state);
  void add_absorbed(int slot, const TileState& state);
  // The parameter behind a column of D in this group.
  int parameter(int column, int group) const;
  // The row after `row` that `gram_` holds in this column.
  int next_row(int row, int column) const {
    return row - column < band_ || row >= n_ ? row + 1 : n_;
  }

  const TiledPanel& data_;
  const MixturePoint& point_;
  const ParameterIndex& index_ = point_.index;
  int band_;       // as for TilePrecision::write()
  int tile_ = -1;  // the last one added, while `sums_` holds any
  int n_ = 0;      // its cells
  // The lower triangle of D'P D, where D has a dummy for each cell and then the
  // regressors. Between two cells it lacks P's part of rank one.
  LaneArray gram_;
  LaneArray rank_one_;
  // Their sums by group, since the periods last changed.
  LaneArray sums_;
  std::vector<OuterSum> rank_one_sums_;
  Matrix total_;
};

}  // namespace wgfe

#endif  // WGFE_DENSITY_TILE_PASS_H_

// Measures a unit against every group at once, with one SIMD lane a group. Each
// lane adds its terms in row order, so all instruction sets give the same bits.
#ifndef WGFE_SQUARES_GROUP_DISTANCES_H_
#define WGFE_SQUARES_GROUP_DISTANCES_H_

#include "base/runtime.h"
#include "base/simd.h"
#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

// A matrix with a row a lane, so that the groups lie side by side in memory.
struct LaneTable {
  LaneTable(int lanes, int columns)
      : n_lanes(lanes), n_columns(columns), values(n_lanes * columns) {}
  double& operator()(int g, int j) { return values[j * n_lanes + g]; }
  const double& operator()(int g, int j) const {
    return values[j * n_lanes + g];
  }

  std::ptrdiff_t n_lanes;
  int n_columns;
  Aligned<double> values;
};

struct GroupTables {
  LaneTable centre;      // the effects, by period
  LaneTable slope;       // by regressor with a slope per group
  LaneTable count;       // the cells' weights; one column if all periods agree
  Aligned<double> mass;  // m_g
  Aligned<double> ssr;
  Aligned<double> loss;  // see group_loss()
};

class GroupDistances {
 public:
  GroupDistances(const Panel& panel, const Model& model);

  void set_slopes(const Matrix& residual_coefs, const Runtime& runtime);

  GroupTables& tables() { return tables_; }
  const GroupTables& tables() const { return tables_; }
  int n_lanes() const { return static_cast<int>(tables_.centre.n_lanes); }
  // By row, y less the terms with a common slope, for a caller to fill. It is
  // null if there is no common slope.
  double* writable_net() { return own_net_; }
  // y - x'theta in a row, at a group's slopes.
  double net(int row, int group) const {
    double value = net_[row];
    for (int k = 0; k < tables_.slope.n_columns; ++k) {
      value -= tables_.slope(group, k) * panel_.column(k)[row];
    }
    return value;
  }
  double residual(int row, int period, int group) const {
    return net(row, group) - tables_.centre(group, period);
  }

  // Fills `out`, by lane, with the fall in the SSR of the unit's `own` group if
  // it leaves, and the rise in each other's if it joins: formula (1) in
  // README.md.
  void measure(int unit, int own, double* out) const;
  // Calls body(unit, distances) on many threads for each unit that is `wanted`,
  // with its distances on joining the groups from `begin` to `end` - 1.
  template <class Wanted, class Body>
  void for_each(Wanted wanted, int begin, int end, const Runtime& runtime,
                Body body) const {
    const int n_units = panel_.n_units();
    runtime.over_blocks(
        n_units, count_blocks(n_units, 1), [&](int, int unit, int last) {
          Matrix out(n_lanes(), kChunk);
          for (int chunk = 1, units[kChunk]; unit < last; ++chunk) {
            if (chunk % 64 == 0) runtime.checkpoint();
            int n = 0;
            for (; unit < last && n < kChunk; ++unit) {
              units[n] = unit;
              n += wanted(unit) ? 1 : 0;
            }
            measure_chunk(units, n, begin, end, out);
            for (int i = 0; i < n; ++i) body(units[i], out.col(i));
          }
        });
  }
  // The first unit from `unit` to `end` - 1 that gains more than `threshold`
  // from a move, with its distances in `out`; or `end`.
  int next_mover(int unit, int end, const Labels& labels, double threshold,
                 double* out) const;

 protected:
  const Panel& panel_;
  const int n_groups_;
  const bool scale_by_sigma_;
  const bool restricted_;  // the paths are
  const bool even_;  // a unit's rows have one weight, and a group's cells too
  GroupTables tables_;

 private:
  template <int kWidth, bool kEven, bool kGroupSlopes>
  struct Kernel;
  // Returns body(kernel), with the kernel for this model and processor.
  template <class Body>
  auto with_kernel(Body body) const;

  void measure_chunk(const int* units, int n_units, int begin, int end,
                     Matrix& out) const;

  static constexpr int kChunk = 16;
  bool centred_;  // a unit's residuals are taken about their mean
  double alone_;  // the multiplier of a row that would leave its cell empty
  Aligned<double> padding_;  // by lane: 0 for a group, and otherwise huge
  Panel storage_;
  double* own_net_ = nullptr;
  const double* net_;
};

}  // namespace wgfe

#endif  // WGFE_SQUARES_GROUP_DISTANCES_H_

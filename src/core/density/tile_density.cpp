// evaluate_tile(): from the residuals to the posterior.
#define WGFE_TARGETS_FMA
#include "base/floating_point.h"
#include "density/tile_precision.h"

namespace wgfe {

namespace {

template <int kWidth>
struct Density {
  using View = LaneView<kWidth>;
  using Math = LaneMath<kWidth>;
  using Real = typename View::Real;

  int part;
  const TiledPanel& data;
  const MixturePoint& point;
  int tile;
  TileState& state;
  int n_cells = data.n_cells(tile);
  int n_groups = point.index.model.n_groups;
  View observed{data.observed(tile), part};

  WGFE_INLINE void evaluate(bool new_gaps) const {
    const TilePrecision<kWidth> precision(part, data, point, tile, state);
    if (new_gaps) precision.factorise();
    subtract_regressors(view(state.net), point.index.model.n_group_slopes,
                        data.n_regressors(), 0);
    for (int g = 0; g < n_groups; ++g) measure_distance(g, precision);
    find_posterior();
  }

  WGFE_INLINE View view(const LaneArray& array) const {
    return {array.data(), part};
  }

  WGFE_INLINE void subtract_regressors(const View& from, int first, int last,
                                       int group) const {
    for (int k = first; k < last; ++k) {
      const View x(data.values(tile, k), part);
      const double slope = point.values[point.index.slope(k, group)];
      for (int j = 0; j < n_cells; ++j) from[j] -= x[j] * slope;
    }
  }

  WGFE_INLINE void measure_distance(
      int group, const TilePrecision<kWidth>& precision) const {
    const int n = n_cells;
    const View net = view(state.net);
    const View residual = view(state.residual).from(group * n);
    const View solved = view(state.solved).from(group * n);
    const int* period = data.periods(tile);
    const double* effects = &point.values[point.index.effect(0, group)];
    for (int j = 0; j < n; ++j) {
      residual[j] = net[j] - observed[j] * effects[period[j]];
    }
    subtract_regressors(residual, 0, point.index.model.n_group_slopes, group);
    precision.multiply(residual, solved, view(state.in_shape).from(2 * group));
    Real sum;
    residual.dot(solved, n, sum);
    Math::raise_to(sum, Real{});
    view(state.distance)[group] = sum * point.inverse_variance[group];
  }

  // Turns logs into shares. Their old sum is exp(largest) * total.
  WGFE_INLINE void normalise(const View& logs, const View& shares,
                             Real& largest, Real& total) const {
    largest = logs[0];
    for (int g = 1; g < n_groups; ++g) Math::raise_to(largest, logs[g]);
    total = Real{};
    for (int g = 0; g < n_groups; ++g) {
      Real share = logs[g] - largest;
      Math::exponentiate(share);
      total += shares[g] = share;
    }
    const Real inverse = 1.0 / total;
    for (int g = 0; g < n_groups; ++g) shares[g] *= inverse;
  }

  WGFE_INLINE void add_log_density(int group, Real& to) const {
    const Real dimension = View(data.dimensions(tile), part)[0];
    const Real distance = view(state.distance)[group];
    to -= dimension * point.values[point.index.scale(group)];
    if (std::isinf(point.df)) {
      view(state.tail_weight)[group] = Real{} + 1.0;
      to -= distance * 0.5;
      return;
    }
    Real log_tail = distance * (1 / point.df) + 1.0;
    Math::take_log(log_tail);
    view(state.log_tail)[group] = log_tail;
    view(state.tail_weight)[group] =
        (dimension + point.df) / (distance + point.df);
    to -= (dimension + point.df) * 0.5 * log_tail;
  }

  WGFE_INLINE void find_posterior() const {
    const View joint = view(state.log_joint);
    const View z(point.features->values(tile), part);
    const int n_logit = point.index.n_logit;
    for (int g = 0; g < n_groups; ++g) {
      const double* coefficients = point.values.data() + point.index.logit(g);
      Real sum{};
      for (int k = 0; k < n_logit; ++k) sum += z[k] * coefficients[k];
      joint[g] = sum;
    }
    Real prior_largest{};
    Real prior_total = Real{} + 1.0;
    if (n_logit > 0) {
      normalise(joint, view(state.prior), prior_largest, prior_total);
    }
    for (int g = 0; g < n_groups; ++g) {
      add_log_density(g, joint[g]);
      if (point.exclusions != nullptr) {
        joint[g] += View(point.exclusions + 1L * tile * n_groups, part)[g];
      }
    }
    Real largest;
    Real total;
    normalise(joint, view(state.posterior), largest, total);
    total /= prior_total;
    Math::take_log(total);
    view(state.log_likelihood)[0] =
        total + (largest - prior_largest) - view(state.log_det)[0] * 0.5;
    const Real weight = View(data.weights(tile), part)[0];
    for (int g = 0; g < n_groups; ++g) {
      view(state.row_weight)[g] = weight * view(state.posterior)[g] *
                                  view(state.tail_weight)[g] *
                                  point.inverse_variance[g];
    }
  }
};

// Takes a fifth off a fit whose tiles do not fit in the cache.
WGFE_INLINE void prefetch(const TiledPanel& data, const MixturePoint& point,
                          int tile) {
  const Lanes* values = data.values(tile, 0);
  const Lanes* features = point.features->values(tile);
  const int n = data.n_cells(tile) * (data.n_regressors() + 1);
  for (int k = 0; k < n; ++k) __builtin_prefetch(values + k, 0, 2);
  for (int k = 0; k < point.index.n_logit; ++k) {
    __builtin_prefetch(features + k, 0, 2);
  }
}

}  // namespace

TileState::TileState(const TiledPanel& data, const MixturePoint& point)
    : precision(
          1L * data.most_cells() * (point.free() ? data.most_cells() : 4) + 2),
      log_det(3),
      net(data.most_cells()),
      scratch(net),
      residual(net.size() * point.index.model.n_groups),
      solved(residual),
      in_shape(2L * point.index.model.n_groups),
      distance(point.index.model.n_groups),
      log_tail(distance),
      tail_weight(distance),
      prior(distance),
      log_joint(distance),
      posterior(distance),
      row_weight(distance),
      log_likelihood(1) {}

void evaluate_tile(const TiledPanel& data, const MixturePoint& point, int tile,
                   bool continues, TileState& state) {
  std::copy_n(data.values(tile, data.n_regressors()), data.n_cells(tile),
              state.net.data());
  for (int lane = 0; data.n_factors() > 0 && lane < kLanes; ++lane) {
    data.over_levels(tile * kLanes + lane, [&](int cell, int level) {
      state.net[cell].lane[lane] -= point.values[point.index.absorbed(level)];
    });
  }
  const bool new_gaps = !continues || !data.repeats_gaps(tile);
  if (tile + 1 < data.n_tiles()) prefetch(data, point, tile + 1);
  over_lanes([&](auto width, int part) {
    Density<width>{part, data, point, tile, state}.evaluate(new_gaps);
  });
}

}  // namespace wgfe

// add_gradient() and MeanInformation.
#define WGFE_TARGETS_FMA
#include "base/floating_point.h"
#include "density/tile_precision.h"

#include <utility>

namespace wgfe {

namespace {

template <int kWidth>
struct Gradient {
  using View = LaneView<kWidth>;
  using Real = typename View::Real;

  int part;
  const TiledPanel& data;
  const MixturePoint& point;
  int tile;
  TileState& state;
  TileSums& sums;
  int n_cells = data.n_cells(tile);
  const int* period = data.periods(tile);
  int n_groups = point.index.model.n_groups;
  View gradient{sums.gradient.data(), part};
  View weight{data.weights(tile), part};

  WGFE_INLINE void add() const {
    view(sums.log_likelihood)[0] += weight[0] * view(state.log_likelihood)[0];
    add_mean();
    add_scales_and_tails();
    if (point.free()) add_free_shape();
    if (point.correlation == Correlation::kAr1) add_ar1();
    if (point.index.n_logit > 0) add_logit();
  }

  WGFE_INLINE View view(const LaneArray& array) const {
    return {array.data(), part};
  }

  WGFE_INLINE void add_slopes(const View& in_rows, int first, int last,
                              int group) const {
    for (int k = first; k < last; ++k) {
      Real sum;
      View(data.values(tile, k), part).dot(in_rows, n_cells, sum);
      gradient[point.index.slope(k, group)] += sum;
    }
  }

  // Leaves the derivative in each row's mean in `state.net`.
  WGFE_INLINE void add_mean() const {
    const int n = n_cells;
    const int n_group_slopes = point.index.model.n_group_slopes;
    const View total = view(state.net);
    const View in_rows = view(state.scratch);
    for (int j = 0; j < n; ++j) total[j] = Real{};
    for (int g = 0; g < n_groups; ++g) {
      const Real row_weight = view(state.row_weight)[g];
      const View solved = view(state.solved).from(g * n);
      const View effects = gradient.from(point.index.effect(0, g));
      for (int j = 0; j < n; ++j) {
        const Real product = in_rows[j] = row_weight * solved[j];
        effects[period[j]] += product;
        total[j] += product;
      }
      add_slopes(in_rows, 0, n_group_slopes, g);
    }
    add_slopes(total, n_group_slopes, data.n_regressors(), 0);
  }

  WGFE_INLINE void add_scales_and_tails() const {
    const Real dimension = View(data.dimensions(tile), part)[0];
    const View scales = gradient.from(point.index.scale(0));
    Real tails{};
    for (int g = 0; g < n_groups; ++g) {
      const Real mass = weight[0] * view(state.posterior)[g];
      const Real size = view(state.tail_weight)[g] * view(state.distance)[g];
      view(sums.mass)[g] += mass;
      scales[g] += mass * (size - dimension);
      tails += mass * (size * (1 / point.df) - view(state.log_tail)[g]);
    }
    if (point.index.n_df > 0) gradient[point.index.df()] += tails * 0.5;
  }

  WGFE_INLINE void add_ar1() const {
    for (int k = 0; k < point.index.n_shape; ++k) {
      Real sum = weight[0] * view(state.log_det)[k + 1];
      for (int g = 0; g < n_groups; ++g) {
        sum += view(state.row_weight)[g] * view(state.in_shape)[2 * g + k];
      }
      const ShapeValue& shape = point.shape;
      gradient[point.index.shape() + k] -=
          sum * ((k == 0 ? shape.rho_derivative : shape.share_derivative) / 2);
    }
  }

  WGFE_INLINE void add_free_shape() const {
    const int n = n_cells;
    const View terms = view(state.scratch);
    for (int j = 0; j < n; ++j) {
      const View precision = view(state.precision).from(j * n);
      for (int i = j; i < n; ++i) terms[i] = -weight[0] * precision[i];
      for (int g = 0; g < n_groups; ++g) {
        const View solved = view(state.solved).from(g * n);
        const Real weighted = view(state.row_weight)[g] * solved[j];
        for (int i = j; i < n; ++i) terms[i] += weighted * solved[i];
      }
      const View column = view(sums.shape).from(period[j] * data.n_periods());
      for (int i = j; i < n; ++i) column[period[i]] += terms[i];
    }
  }

  WGFE_INLINE void add_logit() const {
    const View z(point.features->values(tile), part);
    const int n_logit = point.index.n_logit;
    for (int g = 0; g < n_groups; ++g) {
      const Real prior = view(state.prior)[g];
      const Real excess = weight[0] * (view(state.posterior)[g] - prior);
      const View logit = gradient.from(point.index.logit(g));
      for (int k = 0; k < n_logit; ++k) logit[k] += excess * z[k];
      view(sums.prior_variance)[g] += weight[0] * prior * (1.0 - prior);
    }
  }
};

}  // namespace

TileSums::TileSums(const MixturePoint& point)
    : gradient(point.index.size()),
      shape(point.free() ? point.index.n_periods * point.index.n_periods : 0),
      log_likelihood(1),
      mass(point.index.model.n_groups),
      prior_variance(mass) {}

void add_gradient(const TiledPanel& data, const MixturePoint& point, int tile,
                  TileState& state, TileSums& sums) {
  over_lanes([&](auto width, int part) {
    Gradient<width>{part, data, point, tile, state, sums}.add();
  });
  for (int lane = 0; data.n_factors() > 0 && lane < kLanes; ++lane) {
    data.over_levels(tile * kLanes + lane, [&](int cell, int level) {
      sums.gradient[point.index.absorbed(level)].lane[lane] +=
          state.net[cell].lane[lane];
    });
  }
}

MeanInformation::MeanInformation(const TiledPanel& data,
                                 const MixturePoint& point)
    : data_(data),
      point_(point),
      band_(point.correlation == Correlation::kAr1 ? data.longest_step() : 0),
      rank_one_(data.most_cells() + 1),
      total_(index_.n_mean(), index_.n_mean()) {
  if (point.free()) band_ = data.most_cells();
  const long size = data.most_cells() + index_.n_regressors;
  gram_.resize(size * size);
  sums_.resize(size * (band_ + 1 + index_.n_regressors) *
               index_.model.n_groups);
}

inline int MeanInformation::parameter(int column, int group) const {
  return column < n_ ? index_.effect(data_.periods(tile_)[column], group)
                     : index_.slope(column - n_, group);
}

template <int kWidth>
void MeanInformation::add_gram(int part, TileState& state) {
  using View = LaneView<kWidth>;
  const int n = n_;
  const int size = n + data_.n_regressors();
  const View gram(gram_.data(), part);
  const View solved(state.scratch.data(), part);
  const TilePrecision<kWidth> precision(part, data_, point_, tile_, state);
  precision.write(gram, size, band_, View(rank_one_.data(), part));
  for (int k = 0; k < data_.n_regressors(); ++k) {
    precision.multiply(View(data_.values(tile_, k), part), solved,
                       View(state.in_shape.data(), part));
    for (int j = 0; j < n; ++j) gram[j * size + n + k] = solved[j];
    for (int l = 0; l <= k; ++l) {
      View(data_.values(tile_, l), part)
          .dot(solved, n, gram[(n + l) * size + n + k]);
    }
  }
  const View sums(sums_.data(), part);
  const View weight(state.row_weight.data(), part);
  for (int j = 0, next = 0; j < size; ++j) {
    for (int i = j; i < size; i = next_row(i, j)) {
      for (int g = 0; g < index_.model.n_groups; ++g) {
        sums[next++] += weight[g] * gram[j * size + i];
      }
    }
  }
}

void MeanInformation::add(int tile, TileState& state) {
  if (tile_ < 0 || !data_.repeats_periods(tile)) {
    total();
    n_ = data_.n_cells(tile);
    rank_one_sums_.assign(index_.model.n_groups, OuterSum(n_));
  }
  tile_ = tile;
  over_lanes([&](auto width, int part) { add_gram<width>(part, state); });
  for (int slot = tile * kLanes; slot < data_.end_slot(tile); ++slot) {
    const int lane = slot % kLanes;
    for (int g = 0; g < index_.model.n_groups; ++g) {
      const double weight =
          state.row_weight[g].lane[lane] * rank_one_[n_].lane[lane];
      if (weight < square(mixture_tuning::kNegligible)) continue;
      double* u = rank_one_sums_[g].next(-weight);
      for (int j = 0; j < n_; ++j) u[j] = rank_one_[j].lane[lane];
    }
    add_absorbed(slot, state);
  }
}

void MeanInformation::add_absorbed(int slot, const TileState& state) {
  const int size = n_ + index_.n_regressors;
  const int lane = slot % kLanes;
  const auto u = [&](int i) { return rank_one_[i].lane[lane]; };
  data_.over_levels(slot, [&](int cell, int level) {
    const auto gram = [&](int i) {
      const double held =
          gram_[std::min(i, cell) * size + std::max(i, cell)].lane[lane];
      if (i >= n_) return held;
      return (std::abs(i - cell) <= band_ ? held : 0) - u(n_) * u(i) * u(cell);
    };
    const int own = index_.absorbed(level);
    double all_groups = 0;
    for (int g = 0; g < index_.model.n_groups; ++g) {
      const double weight = state.row_weight[g].lane[lane];
      all_groups += weight;
      for (int i = 0; i < size; ++i) {
        const int other = parameter(i, g);
        (i < n_ ? total_(own, other) : total_(other, own)) += weight * gram(i);
      }
    }
    data_.over_levels(slot, [&](int i, int other) {
      if (other >= level)
        total_(index_.absorbed(other), own) += all_groups * gram(i);
    });
  });
}

Matrix& MeanInformation::total() {
  if (tile_ < 0) return total_;
  const int size = n_ + index_.n_regressors;
  Lanes* sums = sums_.data();
  for (int j = 0; j < size; ++j) {
    for (int i = j; i < size; i = next_row(i, j)) {
      for (int g = 0; g < index_.model.n_groups; ++g) {
        total_(parameter(i, g), parameter(j, g)) +=
            std::exchange(*sums++, {}).sum();
      }
    }
  }
  for (int g = 0; g < index_.model.n_groups; ++g) {
    rank_one_sums_[g].add_to(total_, data_.periods(tile_), index_.effect(0, g));
  }
  tile_ = -1;
  return total_;
}

}  // namespace wgfe

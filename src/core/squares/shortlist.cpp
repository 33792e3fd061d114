#define WGFE_TARGETS_FMA
#include "base/floating_point.h"
#include "squares/shortlist.h"

#include "base/wide.h"
#include "effects/path_equations.h"
#include "partition/criterion.h"

namespace wgfe {

namespace {

// A unit's own distance is scaled up by this, to allow for rounding.
constexpr float kRoundUp = 1.002F;

// Covers the indices from `first` to n - 1 by calls of body(first, count), with
// counts of up to kMost that are known at compile time. The sums of a batch are
// independent, so the processor works on them all at once.
template <int kMost, class Body>
WGFE_INLINE void in_batches(std::size_t n, Body body, std::size_t first = 0) {
  for (; first + kMost <= n; first += kMost) {
    body(first, std::integral_constant<int, kMost>());
  }
  if constexpr (kMost > 1) in_batches<kMost - 1>(n, body, first);
}

}  // namespace

Shortlist::Shortlist(const Panel& panel, const Model& model)
    : panel_(panel),
      packed_(*panel.packed()),
      scale_by_sigma_(model.criterion->scales_by_sigma()),
      n_periods_(panel.n_periods()),
      groups_(model.n_groups),
      centre_(groups_.size() * n_periods_),
      factor_(centre_),
      labels_(packed_.mass.size(), -1),
      net_(kTileUnits * n_periods_),
      distances_(kTileUnits * groups_.size()) {}

void Shortlist::tabulate(int g, const GroupTables& tables) {
  // A row alone in its cell has no residual, so such a cell sets no bound.
  const double alone = panel_.weighted() ? kEmptyCell : 1;
  double least = tables.mass[g] + 2;
  for (int t = 0; t < n_periods_; ++t) {
    centre_[g * n_periods_ + t] = static_cast<float>(tables.centre(g, t));
    if (t >= tables.count.n_columns) continue;
    const double count = tables.count(g, t);
    factor_[g * n_periods_ + t] = static_cast<float>(count / (count + 1));
    if (count > alone) least = std::min(least, count);
  }
  const double mass = std::max(tables.mass[g], kEmptyCell);
  const double per_loss = scale_by_sigma_ ? 1 / tables.loss[g] : 0;
  groups_[g] = {static_cast<float>(least), static_cast<float>(1 / mass),
                static_cast<float>(mass * square(per_loss)),
                static_cast<float>(tables.loss[g]),
                static_cast<float>(per_loss)};
}

template <class Real>
WGFE_INLINE void Shortlist::combine(std::ptrdiff_t unit) {
  const auto q = static_cast<std::ptrdiff_t>(coefs_.size());
  const float* values = &packed_.values[tile_index(unit, n_periods_ * q)];
  in_batches<5>(n_periods_, [&](std::ptrdiff_t first, auto count) {
    Real sums[count] = {};
    for (std::ptrdiff_t k = 0; k < q; ++k) {
#pragma GCC unroll 5
      for (int j = 0; j < decltype(count)::value; ++j) {
        Real z;
        load(z, values + ((first + j) * q + k) * kTileUnits);
        sums[j] += z * coefs_[k];
      }
    }
#pragma GCC unroll 5
    for (int j = 0; j < decltype(count)::value; ++j) {
      store(&net_[(first + j) * kTileUnits], sums[j]);
    }
  });
}

// The distances of a unit of weight 1 that joins, times its weight.
template <class Real, bool kEven>
WGFE_INLINE void Shortlist::measure(std::ptrdiff_t unit) {
  const std::ptrdiff_t n_periods = n_periods_;
  const float* weights = kEven ? &packed_.heaviest[unit]
                               : &packed_.weights[tile_index(unit, n_periods)];
  in_batches<4>(groups_.size(), [&](std::ptrdiff_t first, auto count) {
    const float* centre = &centre_[first * n_periods];
    const float* factor = &factor_[first * n_periods];
    Real sums[count] = {};
    Real weight;
    load(weight, weights);
    for (std::ptrdiff_t t = 0; t < n_periods; ++t) {
      Real net;
      load(net, &net_[t * kTileUnits]);
      if constexpr (!kEven) load(weight, weights + t * kTileUnits);
#pragma GCC unroll 4
      for (int j = 0; j < decltype(count)::value; ++j) {
        Real term = net - centre[j * n_periods + t];
        term *= term;
        if constexpr (!kEven) term *= weight * factor[j * n_periods + t];
        sums[j] += term;
      }
    }
#pragma GCC unroll 4
    for (int j = 0; j < decltype(count)::value; ++j) {
      if constexpr (kEven) sums[j] *= weight * factor[j * n_periods];
      store(&distances_[(first + j) * kTileUnits], sums[j]);
    }
  });
}

// Makes `excess` negative for each unit that may gain, by the bounds of "The
// shortlist" in README.md.
template <class Real>
WGFE_INLINE void Shortlist::screen(std::ptrdiff_t unit, float* excess) const {
  Real labels;
  Real mass;
  Real weight;
  load(labels, &labels_[unit]);
  load(mass, &packed_.mass[unit]);
  load(weight, &packed_.heaviest[unit]);
  Real own{};
  Real count{};
  Real per_mass{};
  Real per_ssr{};
  Real loss{};
  Real distance;
  const auto n_groups = static_cast<int>(groups_.size());
  for (int g = 0; g < n_groups; ++g) {
    const Real here = labels == static_cast<float>(g) ? Real{} + 1 : Real{};
    load(distance, &distances_[g * kTileUnits]);
    own += here * distance;
    count += here * groups_[g].count;
    if (!scale_by_sigma_) continue;
    per_mass += here * groups_[g].per_mass;
    per_ssr += here * groups_[g].per_ssr;
    loss += here * groups_[g].loss;
  }
  const Real rest = count - weight;
  Real gain =
      own * kRoundUp * (count + 1) / (rest > 1e-3F ? rest : Real{} + 1e-3F);
  if (scale_by_sigma_) {
    const Real share = mass * per_mass;
    const Real x = share + gain * per_ssr * (1 - share);
    gain = loss * 0.5F * (x + x * x);
  }
  Real least{};
  for (int g = 0; g < n_groups; ++g) {
    const Group& group = groups_[g];
    load(distance, &distances_[g * kTileUnits]);
    if (panel_.weighted())
      distance *= (group.count + 1) / (group.count + weight);
    Real net_cost = distance - gain;
    if (scale_by_sigma_) {
      const Real share = mass * group.per_mass;
      const Real limit = gain * group.per_loss;
      net_cost =
          share + distance * group.per_ssr * (1 + share) - limit * (limit + 2);
    }
    net_cost = labels == static_cast<float>(g) ? Real{} : net_cost;
    least = net_cost < least ? net_cost : least;
  }
  store(excess, labels < 0 ? Real{} : least);
}

const Units& Shortlist::find(const Labels& labels, const Vector& b,
                             GroupDistances& distances) {
  for (int g = 0; g < static_cast<int>(groups_.size()); ++g) {
    tabulate(g, distances.tables());
  }
  coefs_.assign(b.begin(), b.end());
  std::copy(labels.begin(), labels.end(), labels_.begin());
  units_.clear();
  double* net = distances.writable_net();
  with_widest<8>([&](auto width) {
    using Real = typename Simd<width>::Floats;
    constexpr int kLanes = 2 * width;
    for (int first = 0; first < panel_.n_units(); first += kLanes) {
      float excess[kLanes];
      combine<Real>(first);
      if (packed_.weights.empty()) {
        measure<Real, true>(first);
      } else {
        measure<Real, false>(first);
      }
      screen<Real>(first, excess);
      // Listing the lanes without a branch spares many mispredictions.
      int lanes[kLanes];
      int n_found = 0;
#pragma GCC unroll 16
      for (int lane = 0; lane < kLanes; ++lane) {
        lanes[n_found] = lane;
        n_found += excess[lane] < 0 ? 1 : 0;
      }
      for (int i = 0; i < n_found; ++i) {
        const int unit = first + lanes[i];
        units_.push_back(unit);
        if (net == nullptr) continue;
        const int* period = panel_.periods(unit);
        const float* from = &net_[lanes[i]];
        double* to = net + panel_.first_row(unit);
        for (int r = panel_.length(unit); r-- > 0;)
          to[r] = from[period[r] * kTileUnits];
      }
    }
  });
  return units_;
}

}  // namespace wgfe

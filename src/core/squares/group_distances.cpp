#define WGFE_TARGETS_FMA
#include "base/floating_point.h"
#include "squares/group_distances.h"

#include "base/wide.h"
#include "effects/path_equations.h"
#include "partition/criterion.h"

namespace wgfe {

namespace {

constexpr double kHuge = 1e300;
constexpr double kLaneNumbers[] = {0, 1, 2, 3, 4, 5, 6, 7};

// The widest vector that the groups can use. The tables are padded to it.
int most_lanes(int n_groups) { return n_groups > 4 ? 8 : 4; }

GroupTables empty_tables(const Panel& panel, const Model& model, bool even) {
  const int lanes = most_lanes(model.n_groups);
  const int n = (model.n_groups + lanes - 1) / lanes * lanes;
  const Aligned<double> zeros(n);
  return {{n, panel.n_periods()},
          {n, model.n_group_slopes},
          {n, even ? 1 : panel.n_periods()},
          zeros,
          zeros,
          zeros};
}

// out = the sum of coefs[k] * columns[k], over rows `row` to end - 1.
template <int kWidth, int kVectors>
WGFE_INLINE void combine(const double* const* columns, const double* coefs,
                         int n_columns, std::ptrdiff_t row, int end,
                         double* out) {
  for (; row + kWidth * kVectors <= end; row += kWidth * kVectors) {
    typename Simd<kWidth>::Real sums[kVectors] = {};
    for (int k = 0; k < n_columns; ++k) {
#pragma GCC unroll 4
      for (std::ptrdiff_t j = 0; j < kVectors; ++j) {
        typename Simd<kWidth>::Real values;
        load(values, columns[k] + row + j * kWidth);
        sums[j] += values * coefs[k];
      }
    }
#pragma GCC unroll 4
    for (std::ptrdiff_t j = 0; j < kVectors; ++j)
      store(out + row + j * kWidth, sums[j]);
  }
  if constexpr (kWidth > 1)
    combine<1, 1>(columns, coefs, n_columns, row, end, out);
}

}  // namespace

template <int kWidth, bool kEven, bool kGroupSlopes>
struct GroupDistances::Kernel {
  using Real = typename Simd<kWidth>::Real;

  // w C / (C + sign w) for a row of weight w and the cells' weights C.
  WGFE_INLINE void multiplier(const double* counts, double weight,
                              const Real& sign, Real& out) const {
    Real count;
    load(count, counts);
    const Real after = count + sign * weight;
    out = after > kEmptyCell ? weight * count / after : Real{} + self.alone_;
  }

  WGFE_INLINE void measure(int unit, int own, int begin, int end,
                           double* out) const {
    const GroupTables& tables = self.tables_;
    const Panel& panel = self.panel_;
    const int first = panel.first_row(unit);
    const int length = panel.length(unit);
    const int* period = panel.periods(unit);
    const double* weights = panel.weights(unit);
    Real group;
    load(group, kLaneNumbers);
    for (int lane = begin / kWidth * kWidth; lane < end; lane += kWidth) {
      const Real sign = group == 1.0 * (own - lane) ? Real{} - 1 : Real{} + 1;
      Real squares{};
      Real sum{};
      Real total{};
      Real factor;
#pragma GCC unroll 2
      for (int r = 0; r < length; ++r) {
        const int t = kEven ? r : period[r];
        Real residual;
        load(residual, &tables.centre(lane, t));
        residual -= self.net_[first + r];
        for (int k = 0; kGroupSlopes && k < tables.slope.n_columns; ++k) {
          Real slope;
          load(slope, &tables.slope(lane, k));
          residual += slope * panel.column(k)[first + r];
        }
        if constexpr (kEven) {
          squares += residual * residual;
        } else {
          multiplier(&tables.count(lane, t),
                     weights != nullptr ? weights[r] : 1, sign, factor);
          squares += factor * residual * residual;
          sum += factor * residual;
          total += factor;
        }
      }
      if constexpr (kEven) {
        multiplier(&tables.count(lane, 0), panel.weight(first), sign, factor);
        squares *= factor;
      } else if (self.centred_) {
        squares -= sum / (total + 1e-300) * sum;
      }
      store(out + lane, squares);
    }
  }

  // Whether the loss of a group other than `own` rises by less than `gain`. For
  // WGFE both sides are squared, which spares a square root a lane.
  WGFE_INLINE bool any_cheaper(int own, double mass, double gain,
                               const double* distances) const {
    const GroupTables& tables = self.tables_;
    Real group;
    load(group, kLaneNumbers);
    Real least{};
    for (int lane = 0; lane < self.n_groups_; lane += kWidth, group += kWidth) {
      Real cost;
      Real limit = Real{} + gain;
      load(cost, distances + lane);
      if (self.scale_by_sigma_) {
        Real term;
        load(term, &tables.ssr[lane]);
        cost += term;
        load(term, &tables.mass[lane]);
        cost *= term + mass;
        load(term, &tables.loss[lane]);
        limit = (term + gain) * (term + gain);
      }
      Real padding;
      load(padding, &self.padding_[lane]);
      cost += (group == 1.0 * own ? Real{} + kHuge : padding) - limit;
      least = cost < least ? cost : least;
    }
    Simd<2>::Real pairs[kWidth / 2];
    load(pairs, &least);
#pragma GCC unroll 4
    for (int j = 1; j < kWidth / 2; ++j) pairs[0] += pairs[j];
    return pairs[0][0] + pairs[0][1] < 0;
  }

  const GroupDistances& self;
};

GroupDistances::GroupDistances(const Panel& panel, const Model& model)
    : panel_(panel),
      n_groups_(model.n_groups),
      scale_by_sigma_(model.criterion->scales_by_sigma()),
      restricted_(model.basis != nullptr),
      even_(panel.balanced() && panel.weights_by_unit()),
      tables_(empty_tables(panel, model, even_)),
      centred_(needs_two_way(panel, model)),
      // A row alone in its cell has no residual. On a restricted path it may.
      alone_(model.basis ? 1 / kEmptyCell : 0),
      padding_(n_lanes(), kHuge),
      storage_(panel.head(0)),
      net_(panel.column(panel.n_regressors())) {
  std::fill_n(padding_.begin(), n_groups_, 0.0);
  if (panel.n_regressors() > model.n_group_slopes) {
    net_ = own_net_ = storage_.new_column();
  }
}

template <class Body>
auto GroupDistances::with_kernel(Body body) const {
  const auto run = [&](auto even, auto slopes) {
    const auto call = [=](auto width) {
      return body(
          Kernel<width, decltype(even)::value, decltype(slopes)::value>{*this});
    };
    return most_lanes(n_groups_) == 8 ? with_widest<8>(call)
                                      : with_widest(call);
  };
  const std::true_type yes;
  const std::false_type no;
  if (tables_.slope.n_columns > 0) return even_ ? run(yes, yes) : run(no, yes);
  return even_ ? run(yes, no) : run(no, no);
}

void GroupDistances::measure(int unit, int own, double* out) const {
  with_kernel([=](const auto& kernel) {
    kernel.measure(unit, own, 0, n_groups_, out);
  });
}

void GroupDistances::measure_chunk(const int* units, int n_units, int begin,
                                   int end, Matrix& out) const {
  with_kernel([=, &out](const auto& kernel) {
    for (int i = 0; i < n_units; ++i)
      kernel.measure(units[i], -1, begin, end, out.col(i));
  });
}

int GroupDistances::next_mover(int unit, int end, const Labels& labels,
                               double threshold, double* out) const {
  return with_kernel([=, label = labels.data()](const auto& kernel) {
    for (int next = unit; next < end; ++next) {
      const int own = label[next];
      const double mass = panel_.mass(next);
      kernel.measure(next, own, 0, n_groups_, out);
      double gain = out[own];
      if (scale_by_sigma_) {
        gain = tables_.loss[own] - group_loss(true, tables_.mass[own] - mass,
                                              tables_.ssr[own] - gain);
      }
      if (kernel.any_cheaper(own, mass, gain - threshold, out)) return next;
    }
    return end;
  });
}

void GroupDistances::set_slopes(const Matrix& residual_coefs,
                                const Runtime& runtime) {
  const int first = tables_.slope.n_columns;  // the first common slope
  for (int g = 0; g < n_groups_; ++g) {
    for (int k = 0; k < first; ++k) tables_.slope(g, k) = -residual_coefs(k, g);
  }
  if (own_net_ == nullptr) return;
  const int n_blocks = count_blocks(panel_.n_units(), 1);
  runtime.over_blocks(panel_.n_rows(), n_blocks, [&](int, int begin, int end) {
    with_widest<8>([&](auto width) {
      combine<decltype(width)::value, 4>(
          panel_.columns() + first, residual_coefs.col(0) + first,
          panel_.n_variables() - first, begin, end, own_net_);
    });
  });
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "effects/absorber.h"

#include <atomic>
#include <cmath>

#include "base/qr.h"
#include "base/simd.h"
#include "effects/factor_solver.h"

namespace wgfe {

namespace {

// A variable is aliased when what is left of it is this small next to its
// spread (lm()'s tolerance) or next to its level (the rounding of its values).
constexpr double kSpreadTolerance = 1e-7;
constexpr double kLevelTolerance = 1e-14;
constexpr int kRowsAhead = 96;

// The first row seen in each period. Sums are taken about it, so a variable
// that varies only by period cancels exactly.
Matrix period_origins(const Panel& panel) {
  Matrix origin(panel.n_periods(), panel.n_variables());
  std::vector<bool> seen(panel.n_periods());
  int missing = panel.n_periods();
  for (int unit = 0; unit < panel.n_units() && missing > 0; ++unit) {
    for (int r = 0; r < panel.length(unit); ++r) {
      const int t = panel.periods(unit)[r];
      if (seen[t]) continue;
      seen[t] = true;
      --missing;
      for (int k = 0; k < origin.cols(); ++k) {
        origin(t, k) = panel.values(unit, k)[r];
      }
    }
  }
  return origin;
}

// What the paths are sure to span: the period origins if they are free, the
// first row if they have a constant, and otherwise nothing.
Matrix origins(const Panel& panel, const Model& model) {
  if (!model.basis) return period_origins(panel);
  Matrix origin(panel.n_periods(), panel.n_variables());
  for (int k = 0; model.basis->cols() > 0 && k < origin.cols(); ++k) {
    std::fill_n(origin.col(k), origin.rows(), panel.column(k)[0]);
  }
  return origin;
}

// The processor's own prefetching stops at each small page. A fit to a million
// units takes a tenth longer without this and the paired loop in subtract().
inline void read_ahead(const Panel& panel, int unit, const double* z) {
  if (panel.first_row(unit) + kRowsAhead + 8 >= panel.n_rows()) return;
  __builtin_prefetch(z + kRowsAhead);
  __builtin_prefetch(z + kRowsAhead + 8);
}

// Adds z - base to `totals`, and returns the sum of squares of z - first. A
// fit to a million units takes 7% longer without this path for complete units.
inline double add_whole_unit(const double* __restrict z,
                             const double* __restrict base, double first, int n,
                             double* __restrict totals) {
  using Pair = Simd<2>::Real;
  Pair spread{};
  int r = 0;
  for (; r + 2 <= n; r += 2) {
    Pair value;
    Pair origin;
    Pair total;
    load(value, z + r);
    load(origin, base + r);
    load(total, totals + r);
    store(totals + r, total + (value - origin));
    spread += (value - first) * (value - first);
  }
  if (r == n) return spread[0] + spread[1];
  totals[r] += z[r] - base[r];
  return spread[0] + spread[1] + square(z[r] - first);
}

// out = a unit's values `z`, less the entries of `by_period` for its periods.
inline void subtract(const Panel& panel, int unit, const double* __restrict z,
                     const double* __restrict by_period,
                     double* __restrict out) {
  const int length = panel.length(unit);
  const int* period = panel.periods(unit);
  read_ahead(panel, unit, z);
  int r = 0;
  for (; length == panel.n_periods() && r + 2 <= length; r += 2) {
    out[r] = z[r] - by_period[r];
    out[r + 1] = z[r + 1] - by_period[r + 1];
  }
  for (; r < length; ++r) out[r] = z[r] - by_period[period[r]];
}

}  // namespace

Absorber::Absorber(const Panel& panel, const Labels& labels, const Model& model,
                   const Runtime& runtime, const Vector& group_weights,
                   int n_gross)
    : panel_(panel),
      runtime_(runtime),
      groups_(panel_, labels, model, runtime),
      effects_(model.n_groups, Matrix(panel.n_periods(), panel.n_variables())),
      levels_(count_levels(panel), panel.n_variables()),
      spread_(panel.n_variables()) {
  for (int k = 0; k < panel.n_variables(); ++k) {
    first_.push_back(panel.column(k)[0]);
  }
  if (panel.n_factors() > 0) {
    remove_factors(
        panel, group_weights.empty() ? Vector(n_groups(), 1.0) : group_weights,
        n_gross);
  }
  fit_effects(panel, origins(panel_, model));
}

void Absorber::remove_factors(const Panel& gross, const Vector& group_weights,
                              int n_gross) {
  panel_ = gross.head(n_gross);
  std::vector<double*> columns;
  for (int k = n_gross; k < gross.n_variables(); ++k) {
    columns.push_back(panel_.new_column());
  }
  const Runtime nested = runtime_.nested();
  std::atomic<bool> converged{true};
  runtime_.run(static_cast<int>(columns.size()), [&](int task) {
    const int k = n_gross + task;
    FactorSolver solver(gross);
    if (!solver.solve(gross.column(k), groups_, group_weights, nested))
      converged = false;
    std::copy_n(solver.solution().data(), levels_.rows(), levels_.col(k));
    std::copy_n(gross.column(k), gross.n_rows(), columns[task]);
    add_levels(gross, levels_.col(k), -1, columns[task]);
  });
  converged_ = converged;
}

void Absorber::fit_effects(const Panel& gross, const Matrix& origin) {
  struct Sums {
    std::vector<Matrix> totals;
    std::vector<Matrix> centred;
    // Both padded, so that threads do not share a cache line.
    Vector spread;
    Vector values;
  };
  const int q = panel_.n_variables();
  const int n_blocks =
      count_blocks(panel_.n_units(), 2.0 * n_groups() * origin.rows() * q);
  std::vector<Sums> blocks(n_blocks, {effects_, effects_, Vector(q + 16),
                                      Vector(panel_.longest() + 16)});
  const bool plain =
      groups_.by_cell() && !panel_.weighted() && panel_.n_factors() == 0;
  runtime_.over_units(panel_.n_units(), n_blocks, [&](int block, int unit) {
    Sums& sums = blocks[block];
    const int g = labels()[unit];
    const int length = panel_.length(unit);
    if (plain && length == panel_.n_periods()) {
      for (int k = 0; k < q; ++k) {
        const double* z = panel_.values(unit, k);
        read_ahead(panel_, unit, z);
        sums.spread[k] += add_whole_unit(z, origin.col(k), first_[k], length,
                                         sums.totals[g].col(k));
      }
      return;
    }
    for (int k = 0; k < q; ++k) {
      const double* z = panel_.values(unit, k);
      const double* given = gross.values(unit, k);
      const double* base = origin.col(k);
      const double first = first_[k];
      double* values = sums.values.data();
      subtract(panel_, unit, z, base, values);
      double spread = 0;
      for (int r = 0; r < length; ++r) spread += square(given[r] - first);
      sums.spread[k] += spread;
      groups_.add(unit, values, sums.totals[g].col(k), sums.centred[g].col(k));
    }
  });
  Sums& all = blocks[0];
  for (int b = 1; b < n_blocks; ++b) {
    add_scaled(all.spread.data(), 1, blocks[b].spread.data(), q);
    for (int g = 0; g < n_groups(); ++g) {
      all.totals[g].add(blocks[b].totals[g]);
      all.centred[g].add(blocks[b].centred[g]);
    }
  }
  std::copy_n(all.spread.begin(), q, spread_.begin());
  for (int g = 0; g < n_groups(); ++g) {
    for (int k = 0; k < q; ++k) {
      groups_.solve(g, all.totals[g].col(k), all.centred[g].col(k),
                    effects_[g].col(k));
    }
    effects_[g].add(origin);
  }
}

double Absorber::rounding(int variable) const {
  return kLevelTolerance *
         (100 * std::sqrt(spread_[variable]) +
          std::abs(first_[variable]) * std::sqrt(panel_.n_rows()));
}

double Absorber::tolerance(int variable) const {
  return kSpreadTolerance * std::sqrt(spread_[variable]) + rounding(variable);
}

Matrix Absorber::new_block() const {
  return {panel_.longest() + 1, panel_.n_variables()};
}

void Absorber::deviations(int unit, Matrix& block, int top) const {
  const int length = panel_.length(unit);
  const Matrix& effects = effects_[labels()[unit]];
  for (int k = 0; k < effects.cols(); ++k) {
    const double* z = panel_.values(unit, k);
    const double* effect = effects.col(k);
    double* out = block.col(k) + top;
    subtract(panel_, unit, z, effect, out);
    out[length] = groups_.unit_effects() ? panel_.centre(unit, out) : 0;
  }
}

std::vector<Matrix> Absorber::triangles(
    const std::vector<Matrix>& roots) const {
  struct Work {
    std::vector<StreamingQr> groups;
    Matrix block;
    Matrix weighted;
  };
  const int q = panel_.n_variables();
  const int n_blocks =
      count_blocks(panel_.n_units(), n_groups() * q * (q + 100.0));
  std::vector<Work> blocks(
      n_blocks, {std::vector<StreamingQr>(n_groups(), StreamingQr(q)),
                 new_block(), new_block()});
  runtime_.over_units(panel_.n_units(), n_blocks, [&](int block, int unit) {
    Work& work = blocks[block];
    const int g = labels()[unit];
    const int length = panel_.length(unit);
    deviations(unit, work.block);
    for (int r = 0; panel_.weighted() && r < length; ++r) {
      const double root = std::sqrt(panel_.weights(unit)[r]);
      for (int k = 0; k < q; ++k) work.block(r, k) *= root;
    }
    if (!roots.empty()) {
      for (int k = 0; k < q; ++k) {
        for (int r = 0; r < length; ++r) {
          work.weighted(r, k) = dot(roots[g].col(r), work.block.col(k), length);
        }
      }
    }
    work.groups[g].add(roots.empty() ? work.block : work.weighted, length);
  });
  std::vector<Matrix> result;
  for (int g = 0; g < n_groups(); ++g) {
    StreamingQr& all = blocks[0].groups[g];
    for (int b = 1; b < n_blocks; ++b) {
      all.add(blocks[b].groups[g].triangle(), q);
    }
    result.push_back(all.triangle());
  }
  return result;
}

}  // namespace wgfe

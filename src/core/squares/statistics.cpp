#define WGFE_TARGETS_FMA
#include "base/floating_point.h"
#include "squares/statistics.h"

#include "base/outer_products.h"
#include "base/wide.h"
#include "effects/packed_panel.h"

namespace wgfe {

Statistics::Statistics(const Panel& panel, const Model& model)
    : panel_(panel),
      packed_(panel.packed()),
      padded_((panel.n_variables() + kRowPadding - 1) / kRowPadding *
              kRowPadding),
      cell_size_(1 + (packed_ != nullptr ? panel.n_variables() : padded_)),
      n_moments_(packed_ != nullptr ? packed_->n_moments
                                    : cell_size_ * panel.n_periods() + 1),
      columns_(panel.columns(), panel.columns() + panel.n_variables()),
      stale_(model.n_groups, 1) {
  const int q = panel.n_variables();
  const int n_periods = panel.n_periods();
  columns_.resize(padded_, panel.column(q - 1));
  groups_.assign(model.n_groups,
                 {0, Vector(n_periods), Matrix(q, n_periods), Matrix(q, q)});
  origins_.assign(model.n_groups, Matrix(padded_, n_periods));
  sums_ = {Aligned<double>(n_moments_ * model.n_groups),
           std::vector(packed_ != nullptr ? 0 : model.n_groups,
                       Matrix(padded_, padded_)),
           Matrix(padded_, n_periods), Vector(n_periods)};
  if (has_cell_means(panel, model)) return;
  equations_ = std::vector(model.n_groups, PathEquations(panel, model));
}

// Measuring each cell from one of its rows keeps the scatter accurate where a
// group lies far from the others.
void Statistics::choose_origins(const Labels& labels) {
  Matrix seen(panel_.n_periods(), static_cast<int>(groups_.size()));
  std::size_t missing = seen.values().size();
  for (int unit = 0; unit < panel_.n_units() && missing > 0; ++unit) {
    for (int r = 0; r < panel_.length(unit); ++r) {
      const int t = panel_.periods(unit)[r];
      if (seen(t, labels[unit]) > 0) continue;
      seen(t, labels[unit]) = 1;
      --missing;
      for (int k = 0; k < panel_.n_variables(); ++k) {
        origins_[labels[unit]](k, t) = panel_.values(unit, k)[r];
      }
    }
  }
}

// It works on a vector of variables at a time. The padding is never read back.
void Statistics::add(int unit, int group, int sign, Sums& sums) const {
  const int first = panel_.first_row(unit);
  const int length = panel_.length(unit);
  const int* period = panel_.periods(unit);
  double* moments = &sums.moments[group * n_moments_];
  double* weights = sums.weights.data();
  moments[n_moments_ - 1] += sign * panel_.mass(unit);
  with_widest([=, origins = origins_[group].col(0), rows = sums.rows.col(0),
               given = panel_.weights(unit),
               n = std::ptrdiff_t{padded_}](auto width) {
    for (int r = 0; r < length; ++r) {
      weights[r] = given != nullptr ? sign * given[r] : sign;
      moments[period[r] * (n + 1) + n] += weights[r];
    }
    constexpr int kWidth = width;
    for (int k = 0; k < n; k += kWidth) {
      const double* columns[kWidth];
      std::copy_n(&columns_[k], kWidth, columns);
      for (int r = 0; r < length; ++r) {
        typename Simd<width>::Real row{};
        typename Simd<width>::Real term;
#pragma GCC unroll 4
        for (int j = 0; j < kWidth; ++j) row[j] = columns[j][first + r];
        load(term, origins + period[r] * n + k);
        row -= term;
        store(rows + r * n + k, row);
        double* cell = moments + period[r] * (n + 1) + k;
        load(term, cell);
        store(cell, term + weights[r] * row);
      }
    }
  });
  add_outer_products(sums.rows, weights, length, sums.products[group]);
}

void Statistics::sum_rows(const Labels& labels, const Runtime& runtime) {
  if (equations_.empty()) choose_origins(labels);
  for (Matrix& products : sums_.products) products.fill(0);
  const int n = static_cast<int>(sums_.moments.size());
  const int n_blocks =
      count_blocks(panel_.n_units(), 1.0 * n * panel_.n_variables());
  std::vector<Sums> others(n_blocks - 1, sums_);
  runtime.over_units(panel_.n_units(), n_blocks, [&](int block, int unit) {
    add(unit, labels[unit], 1, block == 0 ? sums_ : others[block - 1]);
  });
  for (const Sums& other : others) {
    add_scaled(sums_.moments.data(), 1, other.moments.data(), n);
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      sums_.products[g].add(other.products[g]);
    }
  }
}

void Statistics::rebuild(const Labels& labels, const Runtime& runtime) {
  std::fill(stale_.begin(), stale_.end(), 1);
  std::fill(sums_.moments.begin(), sums_.moments.end(), 0.0);
  if (packed_ == nullptr) {
    sum_rows(labels, runtime);
  } else {
    with_widest<8>([&, n = n_moments_](auto width) {
      for (int unit = 0; unit < panel_.n_units(); ++unit) {
        wide_add<width>(&sums_.moments[labels[unit] * n], 1,
                        &packed_->moments[unit * n], static_cast<int>(n));
      }
    });
  }
  if (equations_.empty()) return;
  for (PathEquations& equations : equations_) equations.clear();
  runtime.over_units(panel_.n_units(), 1, [&](int /*block*/, int unit) {
    equations_[labels[unit]].add(unit);
  });
}

void Statistics::shift(int unit, int from, int to) {
  stale_[from] = stale_[to] = 1;
  if (!equations_.empty()) {
    equations_[from].add(unit, -1);
    equations_[to].add(unit, 1);
  }
  if (packed_ == nullptr) {
    add(unit, from, -1, sums_);
    return add(unit, to, 1, sums_);
  }
  const std::size_t n = n_moments_;
  with_widest<8>([n, moments = &packed_->moments[unit * n],
                  source = &sums_.moments[from * n],
                  target = &sums_.moments[to * n]](auto width) {
    for (std::size_t i = 0; i < n; i += width) {
      typename Simd<width>::Real term;
      typename Simd<width>::Real sum;
      load(term, moments + i);
      load(sum, source + i);
      store(source + i, sum - term);
      load(sum, target + i);
      store(target + i, sum + term);
    }
  });
}

void Statistics::refresh() {
  const int q = panel_.n_variables();
  for (int g = 0; g < static_cast<int>(groups_.size()); ++g) {
    if (stale_[g] == 0) continue;
    stale_[g] = 0;
    GroupStatistics& group = groups_[g];
    for (int t = 0; t < panel_.n_periods(); ++t) {
      const double count = cell(g, t)[cell_size_ - 1];
      group.count[t] = count > kEmptyCell ? count : 0;
    }
    const double* entry = cell(g, panel_.n_periods());
    group.mass = *entry++;
    for (int k = 0; k < q; ++k) {
      if (packed_ == nullptr) entry = &sums_.products[g](k, k);
      std::copy_n(entry, q - k, &group.scatter(k, k));
      entry += q - k;
    }
    if (equations_.empty()) {
      remove_cell_means(g);
    } else {
      remove_path(g);
    }
  }
}

void Statistics::remove_cell_means(int g) {
  const int q = panel_.n_variables();
  GroupStatistics& group = groups_[g];
  for (int t = 0; t < panel_.n_periods(); ++t) {
    const double* totals = cell(g, t);
    const double* origin = origins_[g].col(t);
    double* effects = group.effects.col(t);
    const double inverse = group.count[t] > 0 ? 1 / group.count[t] : 0;
    double* mean = sums_.rows.col(t);
    for (int k = 0; k < q; ++k) {
      mean[k] = totals[k] * inverse;
      effects[k] = mean[k] + origin[k];
    }
    sums_.weights[t] = -group.count[t];
  }
  add_outer_products(sums_.rows, sums_.weights.data(), panel_.n_periods(),
                     group.scatter);
}

void Statistics::remove_path(int g) {
  const int q = panel_.n_variables();
  const int n_periods = panel_.n_periods();
  GroupStatistics& group = groups_[g];
  equations_[g].factorise(group.count.data());
  Matrix totals(n_periods, q);
  double* path = sums_.weights.data();
  for (int k = q - 1; k >= 0; --k) {
    for (int t = 0; t < n_periods; ++t) {
      totals(t, k) = cell(g, t)[k];
    }
    equations_[g].solve(totals.col(k), totals.col(k), path);
    for (int t = 0; t < n_periods; ++t) group.effects(k, t) = path[t];
    for (int j = k; j < q; ++j) {
      group.scatter(j, k) -= dot(totals.col(j), path, n_periods);
    }
  }
}

}  // namespace wgfe

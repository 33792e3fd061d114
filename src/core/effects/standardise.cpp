#include "base/floating_point.h"
#include "effects/standardise.h"

#include "base/wide.h"
#include "effects/absorber.h"

namespace wgfe {

namespace {

// The units that are transformed together hold about this many rows.
constexpr int kChunkRows = 128;

// Fills `columns` with the deviations of the `kept` variables times the upper
// triangle `mix`.
void transform(const Absorber& absorber, const std::vector<int>& kept,
               const Matrix& mix, const Runtime& runtime,
               const std::vector<double*>& columns) {
  const Panel& panel = absorber.panel();
  const int n_blocks = count_blocks(
      panel.n_units(), 1.0 * panel.longest() * panel.n_variables());
  runtime.over_blocks(panel.n_units(), n_blocks, [&](int, int unit, int end) {
    Matrix z(kChunkRows + panel.longest() + 1, panel.n_variables());
    for (int chunk = 0; unit < end; ++chunk) {
      if (chunk % 32 == 0) runtime.checkpoint();
      const int first = panel.first_row(unit);
      int n_rows = 0;
      for (; unit < end && n_rows < kChunkRows;
           n_rows += panel.length(unit++)) {
        absorber.deviations(unit, z, n_rows);
      }
      with_widest([&](auto width) {
        for (int k = 0; k < mix.cols(); ++k) {
          double* out = columns[k] + first;
          std::fill_n(out, n_rows, 0.0);
          wide_add<width>(out, mix(k, k), z.col(kept[k]), n_rows);
          for (int j = 0; j < k; ++j) {
            wide_add<width>(out, mix(j, k), z.col(kept[j]), n_rows);
          }
        }
      });
    }
  });
}

}  // namespace

Vector Standardised::residual_coefs(const Vector& slopes) const {
  const int rank = panel.n_regressors();
  const double norm = scale * std::sqrt(panel.n_rows());
  Vector b(rank + 1, 1.0);
  for (int j = 0; j < rank; ++j) {
    b[j] = pooled.triangle(j, rank) / norm;
    for (int k = j; k < rank; ++k) {
      b[j] -= pooled.triangle(j, k) * slopes[pooled.kept[k]] / norm;
    }
  }
  return b;
}

Standardised standardise(const Panel& panel, const Model& model,
                         const Runtime& runtime, bool with_columns) {
  const int p = panel.n_regressors();
  const Labels together(panel.n_units(), 0);
  Model pooled = model;
  pooled.n_groups = 1;
  // The factors cannot make up for a slope that differs between the groups.
  const Absorber absorber(panel, together, pooled, runtime, {},
                          model.n_group_slopes);
  Vector tolerance(p);
  for (int k = 0; k < p; ++k) tolerance[k] = absorber.tolerance(k);

  Standardised result{panel.head(0), model,
                      regress(absorber.triangles()[0], tolerance)};
  if (model.unit_effects) result.panel.discount_unit_effects();
  const std::vector<int>& kept = result.pooled.kept;
  const int rank = static_cast<int>(kept.size()) - 1;
  const double root_n = std::sqrt(panel.n_rows());
  const double norm =
      std::max(result.pooled.triangle(rank, rank), absorber.tolerance(p));
  if (norm > 0) result.scale = norm / root_n;
  result.model.n_group_slopes = static_cast<int>(
      std::lower_bound(kept.begin(), kept.end(), model.n_group_slopes) -
      kept.begin());
  if (!with_columns) return result;

  // Each new variable mixes only earlier ones, and the regressors with a slope
  // per group come first, so the model keeps its form.
  Matrix mix(rank + 1, rank + 1);
  const Matrix inverse = result.pooled.inverse_triangle();
  const Vector slopes = result.pooled.slopes(p);
  for (int j = 0; j < rank; ++j) {
    for (int k = j; k < rank; ++k) mix(j, k) = root_n * inverse(j, k);
    mix(j, rank) = -slopes[kept[j]] / result.scale;
  }
  mix(rank, rank) = 1 / result.scale;

  std::vector<double*> columns;
  for (int k = 0; k <= rank; ++k) columns.push_back(result.panel.new_column());
  transform(absorber, kept, mix, runtime, columns);
  return result;
}

}  // namespace wgfe

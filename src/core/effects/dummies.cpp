#include "base/floating_point.h"
#include "effects/dummies.h"

namespace wgfe {

namespace {

// Absorbing 19 dummies leaves the time of a fit as it is, 30 halve it, and 200
// cut it to that of a fit with known groups.
constexpr int kLeastDummies = 16;

// Makes `column` the factor's next level, if it is a dummy for rows that are
// still at level 0.
bool add_level(const double* column, Factor& factor) {
  const std::size_t n_rows = factor.level.size();
  for (std::size_t row = 0; row < n_rows; ++row) {
    if (column[row] == 0) continue;
    if (column[row] != 1 || factor.level[row] != 0) return false;
  }
  for (std::size_t row = 0; row < n_rows; ++row) {
    if (column[row] == 1) factor.level[row] = factor.n_levels;
  }
  ++factor.n_levels;
  return true;
}

}  // namespace

Panel absorb_dummies(const Panel& panel, const Model& model) {
  // Level 0 adds a constant, so the model must have one already.
  const bool has_constant = !model.basis || model.basis->cols() > 0 ||
                            model.unit_effects || panel.n_factors() > 0;
  const int p = panel.n_regressors();
  if (!has_constant || p < kLeastDummies) return panel;
  Panel result = panel.head(model.n_group_slopes);
  for (int k = model.n_group_slopes; k < p;) {
    Factor factor{1, std::vector<int>(panel.n_rows())};
    int end = k;
    while (end < p && add_level(panel.column(end), factor)) ++end;
    if (end - k < kLeastDummies) {
      result.borrow_column(panel.column(k++));
    } else {
      result.add_factor(std::move(factor));
      k = end;
    }
  }
  result.borrow_column(panel.column(p));
  return result;
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "effects/group_effects.h"

namespace wgfe {

namespace {

Matrix count_cells(const Panel& panel, const Labels& labels, int n_groups) {
  Matrix count(panel.n_periods(), n_groups);
  const bool even = panel.balanced() && panel.weights_by_unit();
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    double* cells = count.col(labels[unit]);
    const int* period = panel.periods(unit);
    const int first = panel.first_row(unit);
    const int length = even ? 1 : panel.length(unit);
    for (int r = 0; r < length; ++r)
      cells[period[r]] += panel.weight(first + r);
  }
  for (int g = 0; even && g < n_groups; ++g) {
    std::fill_n(count.col(g) + 1, count.rows() - 1, count(0, g));
  }
  return count;
}

}  // namespace

GroupEffects::GroupEffects(const Panel& panel, const Labels& labels,
                           const Model& model, const Runtime& runtime)
    : panel_(panel),
      labels_(labels),
      unit_effects_(model.unit_effects),
      count_(count_cells(panel, labels, model.n_groups)) {
  if (has_cell_means(panel, model)) return;
  equations_ = std::vector(model.n_groups, PathEquations(panel, model));
  runtime.over_units(panel.n_units(), 1, [&](int /*block*/, int unit) {
    equations_[labels[unit]].add(unit);
  });
  for (int g = 0; g < model.n_groups; ++g) {
    runtime.checkpoint();
    equations_[g].factorise(count_.col(g));
  }
}

int GroupEffects::rank() const {
  int rank = 0;
  for (const auto& equations : equations_) rank += equations.rank();
  if (!by_cell()) return rank;
  for (const double count : count_.values()) rank += count > 0 ? 1 : 0;
  return rank;
}

void GroupEffects::add(int unit, const double* values, double* totals,
                       double* centred) const {
  const int first = panel_.first_row(unit);
  const int length = panel_.length(unit);
  const int* period = panel_.periods(unit);
  if (panel_.weighted()) {
    const double* weight = panel_.weights(unit);
    for (int r = 0; r < length; ++r) totals[period[r]] += weight[r] * values[r];
  } else if (length == panel_.n_periods()) {
    add_scaled(totals, 1, values, length);
  } else {
    for (int r = 0; r < length; ++r) totals[period[r]] += values[r];
  }
  if (by_cell()) return;
  const double mean = unit_effects_ ? panel_.unit_mean(unit, values) : 0;
  for (int r = 0; r < length; ++r) {
    centred[period[r]] += panel_.weight(first + r) * (values[r] - mean);
  }
}

void GroupEffects::solve(int group, const double* totals, const double* centred,
                         double* effects) const {
  if (!by_cell()) return equations_[group].solve(totals, centred, effects);
  for (int t = 0; t < count_.rows(); ++t) {
    effects[t] = count_(t, group) > 0 ? totals[t] / count_(t, group) : 0;
  }
}

void GroupEffects::remove(double* column) const {
  Matrix totals(count_.rows(), count_.cols());
  Matrix centred = totals;
  Matrix effects = totals;
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    add(unit, column + panel_.first_row(unit), totals.col(labels_[unit]),
        centred.col(labels_[unit]));
  }
  for (int g = 0; g < count_.cols(); ++g) {
    solve(g, totals.col(g), centred.col(g), effects.col(g));
  }
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    double* values = column + panel_.first_row(unit);
    const double* effect = effects.col(labels_[unit]);
    const int* period = panel_.periods(unit);
    const int length = panel_.length(unit);
    if (length == count_.rows()) {
      add_scaled(values, -1, effect, length);
    } else {
      for (int r = 0; r < length; ++r) values[r] -= effect[period[r]];
    }
    if (unit_effects_) panel_.centre(unit, values);
  }
}

}  // namespace wgfe

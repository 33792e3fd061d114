// The data: rows sorted by unit, then period. Only observed rows are stored.
#ifndef WGFE_DATA_PANEL_H_
#define WGFE_DATA_PANEL_H_

#include <memory>

#include "base/matrix.h"

namespace wgfe {

using Labels = std::vector<int>;  // each unit's group, from 0
using Units = std::vector<int>;

// Which unit and period each row belongs to.
struct Layout {
  int n_periods = 0;
  std::vector<int> first_row;  // one per unit, then the number of rows
  std::vector<int> period;     // by row; on a balanced panel, one unit's worth
  bool balanced = false;
  int longest = 0;  // the most rows that a unit has
};

// `period_of(row)` is called only if the panel is unbalanced.
template <class PeriodOf>
std::shared_ptr<const Layout> make_layout(int n_periods,
                                          std::vector<int> first_row,
                                          PeriodOf period_of) {
  auto layout = std::make_shared<Layout>();
  const int n_rows = first_row.back();
  const auto n_units = static_cast<long long>(first_row.size()) - 1;
  layout->n_periods = n_periods;
  layout->balanced = n_units * n_periods == n_rows;
  layout->period.resize(layout->balanced ? n_periods : n_rows);
  for (int row = 0; row < static_cast<int>(layout->period.size()); ++row) {
    layout->period[row] = layout->balanced ? row : period_of(row);
  }
  for (int i = 0; i < n_units; ++i) {
    layout->longest =
        std::max(layout->longest, first_row[i + 1] - first_row[i]);
  }
  layout->first_row = std::move(first_row);
  return layout;
}

// A factor whose effects are common to all groups.
struct Factor {
  int n_levels = 0;
  std::vector<int> level;  // by row, from 0
};

struct PackedPanel;  // in effects/packed_panel.h

// The variables z = (x, y), which are the regressors and then the outcome, and
// the columns that have other roles: weights, clusters and absorbed factors.
// Copies share their columns.
class Panel {
 public:
  explicit Panel(std::shared_ptr<const Layout> layout)
      : layout_(std::move(layout)) {}

  // Appends a column that the caller keeps alive.
  void borrow_column(const double* values) { columns_.push_back(values); }
  // Appends a column for the caller to fill.
  double* new_column();

  // Sets positive sampling weights, one for each row. They are kept rescaled to
  // a mean of 1, so the panel's total weight is its number of rows.
  void set_weights(Vector weights);
  // Sets each unit's cluster, numbered from 0 with none left out.
  void set_clusters(std::vector<int> clusters);
  void add_factor(Factor factor);
  // Takes from each unit's mass the degree of freedom that its effect uses.
  void discount_unit_effects();

  // The same units, periods and roles, with the first `n_columns` variables.
  Panel head(int n_columns) const;
  // The same, with the listed variables.
  Panel pick(const std::vector<int>& variables) const;
  // The listed units, which may repeat, with their weights and factors but with
  // no clusters.
  Panel select(const Units& units) const {
    return select(units, 0, n_periods(), n_periods());
  }
  // The same with only their rows from period `from` on and before `until`, in
  // a panel of `n_kept` periods.
  Panel select(const Units& units, int from, int until, int n_kept) const;
  // The listed units, with the weights of the i-th multiplied by `times[i]`.
  Panel select_weighted(const Units& units, const Vector& times) const;

  int n_units() const {
    return static_cast<int>(layout_->first_row.size()) - 1;
  }
  int n_periods() const { return layout_->n_periods; }
  int n_rows() const { return layout_->first_row.back(); }
  int n_variables() const { return static_cast<int>(columns_.size()); }
  int n_regressors() const { return n_variables() - 1; }
  bool balanced() const { return layout_->balanced; }
  int longest() const { return layout_->longest; }

  int first_row(int unit) const { return layout_->first_row[unit]; }
  int length(int unit) const { return first_row(unit + 1) - first_row(unit); }
  const int* periods(int unit) const {
    return layout_->period.data() + (balanced() ? 0 : first_row(unit));
  }
  // How many of a unit's rows come before `period`.
  int rows_before(int unit, int period) const;
  const double* column(int variable) const { return columns_[variable]; }
  const double* const* columns() const { return columns_.data(); }
  const double* values(int unit, int variable) const {
    return columns_[variable] + first_row(unit);
  }

  bool weighted() const { return weights_ != nullptr; }
  // The weights of a unit's rows, or null if the panel has none.
  const double* weights(int unit) const {
    return weighted() ? weights_->data() + first_row(unit) : nullptr;
  }
  double weight(int row) const { return weighted() ? (*weights_)[row] : 1; }
  // Whether all rows of a unit have one weight, as they do with no weights.
  bool weights_by_unit() const { return weights_by_unit_; }
  // What the weights were divided by.
  double weight_scale() const { return weight_scale_; }

  // The sum of a unit's weights.
  double total_weight(int unit) const;
  // The weighted sum of squares of `values`, one for each of a unit's rows.
  double sum_of_squares(int unit, const double* values) const;
  // Their weighted mean.
  double unit_mean(int unit, const double* values) const;
  // Takes that mean from the values, and returns it.
  double centre(int unit, double* values) const;

  // What a unit adds to its group's mass m_g: its total weight, less any
  // discount. The masses sum to the number of rows.
  double mass(int unit) const {
    return masses_ ? (*masses_)[unit] : length(unit);
  }

  // Without clusters, each unit is its own.
  bool clustered() const { return clusters_ != nullptr; }
  int n_clusters() const { return clustered() ? n_clusters_ : n_units(); }
  int cluster(int unit) const {
    return clustered() ? (*clusters_)[unit] : unit;
  }

  int n_factors() const { return static_cast<int>(factors_.size()); }
  const Factor& factor(int index) const { return *factors_[index]; }

  // Faster forms of the variables, or null: see pack().
  const PackedPanel* packed() const { return packed_.get(); }
  void set_packed(std::shared_ptr<const PackedPanel> packed) {
    packed_ = std::move(packed);
  }

 private:
  void count_masses();

  std::shared_ptr<const Layout> layout_;
  std::vector<const double*> columns_;
  std::vector<std::shared_ptr<double>> storage_;
  std::shared_ptr<const Vector> weights_;
  bool weights_by_unit_ = true;
  double weight_scale_ = 1;
  bool discounted_ = false;
  std::shared_ptr<const Vector> masses_;
  std::shared_ptr<const std::vector<int>> clusters_;
  int n_clusters_ = 0;
  std::vector<std::shared_ptr<const Factor>> factors_;
  std::shared_ptr<const PackedPanel> packed_;
};

}  // namespace wgfe

#endif  // WGFE_DATA_PANEL_H_

// The data: rows sorted by unit, then period. Only observed rows are stored.
#ifndef WGFE_CORE_PANEL_H_
#define WGFE_CORE_PANEL_H_

#include <memory>
#include <vector>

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
    const int length = first_row[i + 1] - first_row[i];
    if (length > layout->longest) layout->longest = length;
  }
  layout->first_row = std::move(first_row);
  return layout;
}

// The variables z = (x, y): the regressors, then the outcome. Copies share
// their columns.
class Panel {
 public:
  explicit Panel(std::shared_ptr<const Layout> layout)
      : layout_(std::move(layout)) {}

  // Appends a column that the caller keeps alive.
  void borrow_column(const double* values) { columns_.push_back(values); }
  // Appends a column for the caller to fill.
  double* new_column();

  // The same units and periods, with the first `n_columns` variables.
  Panel head(int n_columns) const;
  // The listed units, which may repeat.
  Panel select(const Units& units) const;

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
  const double* column(int variable) const { return columns_[variable]; }
  const double* const* columns() const { return columns_.data(); }
  const double* values(int unit, int variable) const {
    return columns_[variable] + first_row(unit);
  }
  const Layout& layout() const { return *layout_; }

 private:
  std::shared_ptr<const Layout> layout_;
  std::vector<const double*> columns_;
  std::vector<std::shared_ptr<double>> storage_;
};

}  // namespace wgfe

#endif  // WGFE_CORE_PANEL_H_

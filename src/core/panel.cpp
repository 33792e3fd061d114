#include "panel.h"

#include <algorithm>
#include <limits>
#include <stdexcept>

#include "pages.h"

namespace wgfe {

double* Panel::new_column() {
  // Left uninitialised: zeroing would cost a pass over a large panel.
  storage_.emplace_back(new double[n_rows()], std::default_delete<double[]>());
  prefer_huge_pages(storage_.back().get(), n_rows() * sizeof(double));
  columns_.push_back(storage_.back().get());
  return storage_.back().get();
}

Panel Panel::head(int n_columns) const {
  Panel result = *this;
  result.columns_.resize(n_columns);
  return result;
}

Panel Panel::select(const Units& units) const {
  std::vector<int> starts{0};
  std::vector<int> period;
  starts.reserve(units.size() + 1);
  for (const int unit : units) {
    if (starts.back() > std::numeric_limits<int>::max() - length(unit)) {
      throw std::length_error("the resampled panel has too many rows");
    }
    starts.push_back(starts.back() + length(unit));
    if (!balanced()) {
      period.insert(period.end(), periods(unit), periods(unit) + length(unit));
    }
  }
  Panel result(make_layout(n_periods(), std::move(starts),
                           [&](int row) { return period[row]; }));
  for (int k = 0; k < n_variables(); ++k) {
    double* out = result.new_column();
    for (const int unit : units) {
      out = std::copy_n(values(unit, k), length(unit), out);
    }
  }
  return result;
}

}  // namespace wgfe

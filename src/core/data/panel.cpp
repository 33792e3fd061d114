#include "base/floating_point.h"
#include "data/panel.h"

#include <stdexcept>

#include "base/pages.h"

namespace wgfe {

double* Panel::new_column() {
  // Left uninitialised: zeroing would cost a pass over a large panel.
  storage_.emplace_back(new double[n_rows()], std::default_delete<double[]>());
  prefer_huge_pages(storage_.back().get(), n_rows() * sizeof(double));
  columns_.push_back(storage_.back().get());
  return storage_.back().get();
}

void Panel::set_weights(Vector weights) {
  weight_scale_ = sum_of(weights) / n_rows();
  for (double& weight : weights) weight /= weight_scale_;
  weights_by_unit_ = true;
  for (int unit = 0; unit < n_units() && weights_by_unit_; ++unit) {
    const double* own = &weights[first_row(unit)];
    weights_by_unit_ = std::equal(own + 1, own + length(unit), own);
  }
  weights_ = std::make_shared<Vector>(std::move(weights));
  count_masses();
}

void Panel::discount_unit_effects() {
  discounted_ = !balanced();  // elsewhere all units would lose the same share
  if (discounted_) count_masses();
}

void Panel::count_masses() {
  Vector masses(n_units());
  for (int unit = 0; unit < n_units(); ++unit) {
    masses[unit] = total_weight(unit);
    if (discounted_) masses[unit] *= 1 - 1.0 / length(unit);
  }
  const double total = sum_of(masses);
  if (discounted_ && total > 0) {
    for (double& mass : masses) mass *= n_rows() / total;
  }
  masses_ = std::make_shared<Vector>(std::move(masses));
}

double Panel::total_weight(int unit) const {
  if (!weighted()) return length(unit);
  return std::accumulate(weights(unit), weights(unit) + length(unit), 0.0);
}

double Panel::sum_of_squares(int unit, const double* values) const {
  double total = 0;
  for (int r = 0; r < length(unit); ++r) {
    total += weight(first_row(unit) + r) * square(values[r]);
  }
  return total;
}

double Panel::unit_mean(int unit, const double* values) const {
  const double* end = values + length(unit);
  if (weights_by_unit_) return std::accumulate(values, end, 0.0) / length(unit);
  return std::inner_product(values, end, weights(unit), 0.0) /
         total_weight(unit);
}

double Panel::centre(int unit, double* values) const {
  const double mean = unit_mean(unit, values);
  const int n = length(unit);
  for (int r = 0; r < n; ++r) values[r] -= mean;
  return mean;
}

void Panel::set_clusters(std::vector<int> clusters) {
  n_clusters_ = 1 + *std::max_element(clusters.begin(), clusters.end());
  clusters_ = std::make_shared<std::vector<int>>(std::move(clusters));
}

void Panel::add_factor(Factor factor) {
  factors_.push_back(std::make_shared<Factor>(std::move(factor)));
}

Panel Panel::head(int n_columns) const {
  Panel result = *this;
  result.columns_.resize(n_columns);
  result.packed_ = nullptr;
  return result;
}

Panel Panel::pick(const std::vector<int>& variables) const {
  Panel result = head(0);
  for (const int k : variables) result.borrow_column(column(k));
  return result;
}

int Panel::rows_before(int unit, int period) const {
  if (balanced()) return std::min(period, n_periods());
  const int* own = periods(unit);
  return static_cast<int>(std::lower_bound(own, own + length(unit), period) -
                          own);
}

Panel Panel::select(const Units& units, int from, int until, int n_kept) const {
  std::vector<int> starts{0};
  std::vector<int> sources;  // by unit: its first row that is kept
  std::vector<int> period;
  const bool stays_balanced = balanced() && until - from == n_kept;
  for (const int unit : units) {
    const int begin = rows_before(unit, from);
    const int end = rows_before(unit, until);
    if (starts.back() > std::numeric_limits<int>::max() - length(unit)) {
      throw std::length_error("the resampled panel has too many rows");
    }
    starts.push_back(starts.back() + end - begin);
    sources.push_back(first_row(unit) + begin);
    if (stays_balanced) continue;
    period.insert(period.end(), periods(unit) + begin, periods(unit) + end);
  }
  Panel result(make_layout(n_kept, std::move(starts),
                           [&](int row) { return period[row]; }));
  const auto gather = [&](const auto* all, auto* kept) {
    for (int i = 0; i < result.n_units(); ++i) {
      kept = std::copy_n(all + sources[i], result.length(i), kept);
    }
  };
  for (const double* all : columns_) gather(all, result.new_column());
  if (weighted()) {
    Vector kept(result.n_rows());
    gather(weights_->data(), kept.data());
    result.set_weights(std::move(kept));
  }
  if (discounted_) result.discount_unit_effects();
  for (const auto& all : factors_) {
    Factor kept{all->n_levels, std::vector<int>(result.n_rows())};
    gather(all->level.data(), kept.level.data());
    result.add_factor(std::move(kept));
  }
  return result;
}

Panel Panel::select_weighted(const Units& units, const Vector& times) const {
  Panel result = select(units);
  Vector scaled(result.n_rows());
  for (int i = 0; i < result.n_units(); ++i) {
    for (int r = 0; r < result.length(i); ++r) {
      scaled[result.first_row(i) + r] =
          times[i] * weight(first_row(units[i]) + r);
    }
  }
  result.set_weights(std::move(scaled));
  return result;
}

}  // namespace wgfe

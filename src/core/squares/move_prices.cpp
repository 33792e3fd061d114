#include "base/floating_point.h"
#include "squares/move_prices.h"

namespace wgfe {

void MovePrices::tabulate(int g, const GroupStatistics& group, const double* b,
                          double ssr) {
  const int n_periods = panel_.n_periods();
  for (int t = 0; t < n_periods; ++t) {
    tables_.centre(g, t) = dot(group.effects.col(t), b, panel_.n_variables());
  }
  // All periods inform a restricted path, so its cells share their weight.
  for (int t = 0; t < tables_.count.n_columns; ++t) {
    tables_.count(g, t) = restricted_ ? group.mass / n_periods : group.count[t];
  }
  set_totals(g, group.mass, ssr);
  if (exact_) return;
  error_[g] = 0;
  for (int t = 0; t < tables_.count.n_columns; ++t) {
    const double count = tables_.count(g, t);
    if (count > 0)
      error_[g] = std::max(error_[g], (restricted_ ? 1 : 4) / count);
  }
}

void MovePrices::retabulate(int unit, int g, int sign, double distance) {
  const int first = panel_.first_row(unit);
  const int length = panel_.length(unit);
  const int* period = panel_.periods(unit);
  double step = 0;
  // Effects that are not cell means stay as they are, which forgoes some gain.
  if (!exact_) distance *= 1 + sign * error_[g] * heaviest(unit);
  for (int r = 0; exact_ && r < length; ++r) {
    const int t = period[r];
    if (r == 0 || !even_) {
      const double weight = sign * panel_.weight(first + r);
      const double count = tables_.count(g, t) += weight;
      step = count > kEmptyCell ? weight / count : 0;
    }
    tables_.centre(g, t) += step * residual(first + r, t, g);
  }
  set_totals(g, tables_.mass[g] + sign * panel_.mass(unit),
             tables_.ssr[g] + sign * distance);
}

void MovePrices::set_totals(int g, double mass, double ssr) {
  tables_.mass[g] = mass;
  tables_.ssr[g] = std::max(ssr, 0.0);
  tables_.loss[g] = group_loss(scale_by_sigma_, mass, ssr);
}

bool MovePrices::surely_gains(int unit, int from, int to,
                              const double* distances, double threshold) const {
  if (exact_) return true;
  const double weight = heaviest(unit);
  const double mass = panel_.mass(unit);
  return std::max(error_[from], error_[to]) * weight < 0.5 &&
         price(from, -mass, -distances[from] * (1 - error_[from] * weight)) +
                 price(to, mass, distances[to] * (1 + error_[to] * weight)) <
             -threshold;
}

int MovePrices::best_group(int unit, int own, const double* distances,
                           double threshold) const {
  const double mass = panel_.mass(unit);
  double least = -price(own, -mass, -distances[own]) - threshold;
  int target = own;
  for (int g = 0; g < n_groups_; ++g) {
    const double cost = g == own ? least : price(g, mass, distances[g]);
    target = cost < least ? g : target;
    least = std::min(least, cost);
  }
  return target;
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "squares/move_screen.h"

#include "partition/criterion.h"

namespace wgfe {

MoveScreen::MoveScreen(const Panel& panel, const Model& model,
                       const MovePrices& prices)
    : panel_(panel),
      n_groups_(model.n_groups),
      prices_(prices),
      scale_by_sigma_(model.criterion->scales_by_sigma()) {}

void MoveScreen::prepare(const std::vector<GroupStatistics>& groups,
                         const SlopeSolver& solver, const Runtime& runtime) {
  const int p = panel_.n_regressors();
  const Vector rates = solver.leverage_rates(groups);
  groups_.clear();
  for (int g = 0; g < n_groups_; ++g) {
    const double mass = std::max(groups[g].mass, kEmptyCell);
    // WGFE's weights follow the slopes, which adds to their response.
    const bool reweighs = scale_by_sigma_ && p > 0;
    Group group{groups[g].effects, 0, (reweighs ? 2 : 1) * rates[g],
                reweighs ? 1 / mass : 0};
    for (int t = 0; t < panel_.n_periods(); ++t) {
      group.norm += dot(group.means.col(t), group.means.col(t), p);
    }
    group.norm = std::sqrt(group.norm);
    groups_.push_back(std::move(group));
  }
  if (!unit_norms_.empty()) return;
  unit_norms_.resize(panel_.n_units());
  const int n_blocks = count_blocks(panel_.n_units(), 1);
  runtime.over_units(panel_.n_units(), n_blocks, [&](int /*block*/, int unit) {
    double total = 0;
    for (int k = 0; k < p; ++k) {
      const double* x = panel_.values(unit, k);
      total += dot(x, x, panel_.length(unit));
    }
    unit_norms_[unit] = static_cast<float>(std::sqrt(total));
  });
}

// |X'Wr|^2 / r'Wr, for the unit's residuals r in the group and its regressors X
// about the group's means.
double MoveScreen::spread_along_residuals(int unit, int group,
                                          double* scratch) const {
  const int first = panel_.first_row(unit);
  const int length = panel_.length(unit);
  const int* period = panel_.periods(unit);
  double squares = 1e-300;
  for (int r = 0; r < length; ++r) {
    const double residual = prices_.residual(first + r, period[r], group);
    scratch[r] = panel_.weight(first + r) * residual;
    squares += scratch[r] * residual;
  }
  double total = 0;
  for (int k = 0; k < panel_.n_regressors(); ++k) {
    const double* x = panel_.values(unit, k);
    double score = 0;
    for (int r = 0; r < length; ++r) {
      score += scratch[r] * (x[r] - groups_[group].means(k, period[r]));
    }
    total += square(score);
  }
  return total / squares;
}

void MoveScreen::screen(int unit, int own, double margin, Vector& scratch,
                        std::vector<int>& passed) const {
  scratch.resize(prices_.n_lanes() + panel_.longest());
  const double* distances = scratch.data();
  prices_.measure(unit, own, scratch.data());
  const GroupTables& tables = prices_.tables();
  const double mass = panel_.mass(unit);
  const double heaviest = prices_.heaviest(unit);
  const auto leverage = [&](int g, double spread) {
    return margin + heaviest * prices_.error(g) + mass * groups_[g].per_mass +
           groups_[g].rate * (spread + 1e-12);
  };
  // One less the leverage on leaving, which weighs a row by up to 2, and the
  // most that the unit's own group can then gain.
  const auto leaving = [&](double spread) {
    const double rest = 1 - leverage(own, 2 * spread);
    return std::pair(
        rest,
        rest > 0 ? -prices_.price(own, -mass, -distances[own] / rest) : 0);
  };
  // Whether the least that joining can cost is below that gain.
  const auto may_gain = [&](int g, double spread,
                            std::pair<double, double> left) {
    const auto [rest, gain] = left;
    const double inflation = rest + leverage(g, spread);
    const double rise = distances[g] * rest;
    if (rest <= 0 || std::isinf(inflation)) return true;
    if (!scale_by_sigma_) return rise < gain * inflation;
    return (tables.mass[g] + mass) * (tables.ssr[g] * inflation + rise) <=
           square(tables.loss[g] + gain) * inflation;
  };
  const auto bound = [&](int g) {
    return heaviest * square(unit_norms_[unit] + groups_[g].norm);
  };
  const auto left = leaving(bound(own));
  passed.clear();
  for (int g = 0; g < n_groups_; ++g) {
    if (g == own || !may_gain(g, bound(g), left)) continue;
    // Where the margin outweighs the bound, a closer look would gain little.
    if (groups_[g].rate * bound(g) > margin / 4) {
      double* rows = scratch.data() + prices_.n_lanes();
      const double spread =
          2 * std::max(spread_along_residuals(unit, own, rows),
                       spread_along_residuals(unit, g, rows));
      if (!may_gain(g, spread, leaving(spread))) continue;
    }
    passed.push_back(g);
  }
}

}  // namespace wgfe

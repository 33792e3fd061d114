#include "base/floating_point.h"
#include "squares/move_screen.h"

#include "effects/path_equations.h"
#include "partition/criterion.h"

namespace wgfe {

namespace {

// With fewer units the rows stay in the cache, and the bound rules out little.
constexpr int kNormsFrom = 20000;
constexpr double kRoundUp = 1 + 1e-6;

}  // namespace

MoveScreen::MoveScreen(const Panel& panel, const Model& model,
                       const MovePrices& prices)
    : panel_(panel),
      prices_(prices),
      scale_by_sigma_(model.criterion->scales_by_sigma()),
      exact_prices_(has_cell_means(panel, model)),
      restricted_(model.basis != nullptr) {}

void MoveScreen::prepare(const std::vector<GroupStatistics>& groups,
                         const SlopeSolver& solver, const Runtime& runtime) {
  const auto n_groups = static_cast<int>(groups.size());
  groups_ = groups;
  rates_ = solver.leverage_rates(groups);
  gaps_ = Matrix(n_groups, n_groups);
  price_error_.assign(n_groups, 0.0);
  per_mass_.assign(n_groups, 0.0);
  mean_norms_.assign(n_groups, 0.0);
  if (unit_norms_.empty() && !panel_.weighted() &&
      panel_.n_units() >= kNormsFrom) {
    measure_norms(runtime);
  }
  for (int g = 0; g < n_groups; ++g) {
    for (int t = 0; !unit_norms_.empty() && t < panel_.n_periods(); ++t) {
      const double* means = groups[g].effects.col(t);
      mean_norms_[g] += dot(means, means, panel_.n_regressors());
    }
    mean_norms_[g] = std::sqrt(mean_norms_[g]);
    const double mass = std::max(groups[g].mass, kEmptyCell);
    if (scale_by_sigma_ && panel_.n_regressors() > 0) {
      rates_[g] *= 2;
      per_mass_[g] = 1 / mass;
    }
    for (int h = 0; h < g; ++h) {
      double total = 0;
      for (int t = 0; t < panel_.n_periods(); ++t) {
        for (int k = 0; k < panel_.n_regressors(); ++k) {
          total += square(groups[g].effects(k, t) - groups[h].effects(k, t));
        }
      }
      gaps_(g, h) = gaps_(h, g) = std::sqrt(total);
    }
    for (const double count : groups[g].count) {
      if (exact_prices_ || count == 0) continue;
      price_error_[g] = std::max(
          price_error_[g], restricted_ ? panel_.n_periods() / mass : 4 / count);
    }
  }
}

void MoveScreen::measure_norms(const Runtime& runtime) {
  std::vector<float> norms(panel_.n_units());
  runtime.over_units(panel_.n_units(), count_blocks(panel_.n_units(), 1),
                     [&](int /*block*/, int unit) {
                       double total = 0;
                       for (int k = 0; k < panel_.n_regressors(); ++k) {
                         const double* x = panel_.values(unit, k);
                         total += dot(x, x, panel_.length(unit));
                       }
                       norms[unit] =
                           static_cast<float>(kRoundUp * std::sqrt(total));
                     });
  unit_norms_ = std::move(norms);
}

// The distance of a unit's regressors from their means in its own group, with
// each row weighed as it is on leaving.
double MoveScreen::spread(int unit, int own) const {
  const GroupStatistics& group = groups_[own];
  const int length = panel_.length(unit);
  const int* period = panel_.periods(unit);
  const double* weight = panel_.weights(unit);
  double total = 0;
  for (int r = 0, row = panel_.first_row(unit); r < length; ++r, ++row) {
    const double* means = group.effects.col(period[r]);
    double sum = 0;
    for (int k = 0; k < panel_.n_regressors(); ++k) {
      sum += square(panel_.column(k)[row] - means[k]);
    }
    if (weight != nullptr) {
      const double share = restricted_ ? 0 : weight[r] / group.count[period[r]];
      sum *= weight[r] * std::max(1.0, 0.5 / std::max(1 - share, kLeastShare));
    }
    total += sum;
  }
  return std::sqrt(total);
}

void MoveScreen::screen(int unit, int own, double margin, Vector& scratch,
                        std::vector<int>& passed) const {
  const int n_lanes = prices_.distances().n_lanes();
  scratch.resize(2 * n_lanes + 16);
  double* join = scratch.data();
  double* leave = join + n_lanes;
  prices_.distances().distances(unit, join, leave);
  if (!unit_norms_.empty()) {
    list_moves(unit, own, margin, unit_norms_[unit] + mean_norms_[own], join,
               leave, passed);
    if (passed.empty()) return;
  }
  list_moves(unit, own, margin, spread(unit, own), join, leave, passed);
}

// Rows with leverage at most l lower the SSR by at most 1 / (1 - l) times their
// price at fixed slopes when they leave, and raise it by at least 1 / (1 + l)
// times when they join. For GFE that is a proof. WGFE's weights move too, by
// about the unit's share of its group, which is added to l.
void MoveScreen::list_moves(int unit, int own, double margin, double radius,
                            const double* join, const double* leave,
                            std::vector<int>& passed) const {
  const GroupTables& tables = prices_.tables();
  const double mass = panel_.mass(unit);
  const double* weight = panel_.weights(unit);
  const double heaviest =
      weight == nullptr
          ? 1
          : *std::max_element(weight, weight + panel_.length(unit));
  passed.clear();
  const auto leverage = [&](int g, double reach) {
    return margin + heaviest * price_error_[g] + mass * per_mass_[g] +
           rates_[g] * (square(reach) + 1e-12);
  };
  // Leaving weighs a cell's rows by up to 2; spread() has any excess.
  const double remaining = 1 - leverage(own, 1.415 * radius);
  const double gain =
      remaining > 0 ? -prices_.price(own, -mass, -leave[own] / remaining) : 0;
  const double root = std::sqrt(heaviest);
  for (int g = 0; g < gaps_.rows(); ++g) {
    // price(g, mass, rise / inflation) < gain, with no root or division.
    const double inflation =
        remaining + leverage(g, radius + root * gaps_(g, own));
    const double rise = join[g] * remaining;
    const bool cheap =
        scale_by_sigma_
            ? (tables.mass[g] + mass) * (tables.ssr[g] * inflation + rise) <=
                  square(tables.loss[g] + gain) * inflation
            : rise < gain * inflation;
    if (g != own && (cheap || remaining <= 0 || std::isinf(inflation))) {
      passed.push_back(g);
    }
  }
}

}  // namespace wgfe

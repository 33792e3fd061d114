#include "base/floating_point.h"
#include "squares/factor_levels.h"

#include "partition/criterion.h"

namespace wgfe {

namespace {

// The share of the criterion that may be left to gain: well under the
// difference at which two values count as distinct.
constexpr double kTolerance = 2e-12;
// WGFE's weights change after each round, so one round need only come this
// close, as a share of what it has gained.
constexpr double kRoundTolerance = 1e-4;
constexpr int kMaxRounds = 40;
constexpr int kMaxSteps = 400;  // in all rounds
// Profiled moves seldom gain a larger share of the criterion than
// this many times the mean leverage of a unit.
constexpr double kGainPerLeverage = 1.5;
// How many times the next step's gain all later steps may add up to. Conjugate
// gradients converge more slowly on a small panel, whose levels have few rows.
double steps_to_come(const Panel& panel) {
  return panel.n_rows() < 500 ? 100 : 6;
}

Vector unit_leverages(const Panel& panel) {
  Vector leverage(panel.n_factors() > 0 ? panel.n_units() : 0);
  for (int f = 0; f < panel.n_factors(); ++f) {
    const std::vector<int>& level = panel.factor(f).level;
    Vector total(panel.factor(f).n_levels);
    Vector own = total;
    for (int row = 0; row < panel.n_rows(); ++row) {
      total[level[row]] += panel.weight(row);
    }
    for (int unit = 0; unit < panel.n_units(); ++unit) {
      const int first = panel.first_row(unit);
      const int end = panel.first_row(unit + 1);
      double most = 0;
      for (int row = first; row < end; ++row) {
        own[level[row]] += panel.weight(row);
        most = std::max(most, own[level[row]] / total[level[row]]);
      }
      for (int row = first; row < end; ++row) own[level[row]] = 0;
      leverage[unit] += most;
    }
  }
  return leverage;
}

}  // namespace

FactorLevels::FactorLevels(const Panel& panel, const Model& model,
                           const Runtime& runtime)
    : model_(model),
      runtime_(runtime),
      net_(panel, model),
      factors_(net_.panel(), panel.n_regressors(), model.n_group_slopes),
      leverage_(unit_leverages(panel)) {
  for (const double leverage : leverage_) {
    most_gain_ += kGainPerLeverage * leverage / panel.n_units();
  }
}

bool FactorLevels::set_levels(const Vector& levels) {
  if (levels == net_.levels()) return false;
  net_.set_levels(levels);
  return true;
}

Vector FactorLevels::group_weights(const SlopeSolver& solver,
                                   double scale) const {
  Vector weights(model_.n_groups);
  for (int g = 0; g < model_.n_groups; ++g)
    weights[g] = scale * solver.weight(g);
  return weights;
}

bool FactorLevels::move_with_levels(Labels& labels,
                                    const Statistics& statistics,
                                    const SlopeSolver& solver,
                                    const MovePrices& prices) {
  const Panel& data = panel();
  const bool scaled = model_.criterion->scales_by_sigma();
  const auto residuals = [&](int unit, int g, double* out) {
    const int* period = data.periods(unit);
    const double* count = statistics.groups()[g].count.data();
    for (int r = 0, row = data.first_row(unit); r < data.length(unit);
         ++r, ++row) {
      // A row in an empty cell would be fitted exactly.
      const bool empty = count[period[r]] == 0 && !model_.basis;
      out[r] = empty ? 0 : prices.residual(row, period[r], g);
    }
    if (model_.unit_effects && !prices.exact()) data.centre(unit, out);
    return scaled ? data.mass(unit) / solver.weight(g) : 0;
  };
  for (auto f = static_cast<int>(profiled_.size()); f < data.n_factors(); ++f) {
    profiled_.emplace_back(data, model_, f, leverage_);
  }
  const Labels before = labels;
  Vector levels = net_.levels();
  levels.resize(count_levels(data));
  double priced = 0;
  for (int tries = 0; tries < data.n_factors() && priced == 0; ++tries) {
    turn_ = (turn_ + 1) % data.n_factors();
    int first = 0;
    for (int f = 0; f < turn_; ++f) first += data.factor(f).n_levels;
    priced = profiled_[turn_].improve(labels, &levels[first],
                                      group_weights(solver, 1), residuals,
                                      random_, runtime_);
  }
  passes_ += static_cast<int>(std::ceil(priced / data.n_units()));
  if (labels == before) return false;
  net_.set_levels(levels);
  return true;
}

void FactorLevels::remove_slopes(const Labels& labels, const Matrix& coefs) {
  const Panel& data = panel();
  Vector& result = factors_.residuals();
  const double* outcome = data.column(data.n_regressors());
  result.assign(outcome, outcome + data.n_rows());
  for (int k = model_.n_group_slopes; k < data.n_regressors(); ++k) {
    add_scaled(result.data(), coefs(k, 0), data.column(k), data.n_rows());
  }
  for (int k = 0; k < model_.n_group_slopes; ++k) {
    for (int unit = 0; unit < data.n_units(); ++unit) {
      add_scaled(&result[data.first_row(unit)], coefs(k, labels[unit]),
                 data.values(unit, k), data.length(unit));
    }
  }
}

double FactorLevels::refit(const Labels& labels, Statistics& statistics,
                           SlopeSolver& solver, double value, double cutoff,
                           const std::function<bool()>& units_would_move) {
  const GroupEffects effects(panel(), labels, model_, runtime_);
  // To first order, WGFE falls by half as much as the weighted sum of squares.
  const bool reweighs = model_.criterion->scales_by_sigma();
  const double scale = reweighs ? 0.5 : 1;
  double least_loss = value;
  for (int g = 0; g < model_.n_groups; ++g) {
    least_loss = std::min(least_loss, solver.ssr(g) * solver.weight(g));
  }
  double last_fall = 0;
  for (int round = 0, steps = 0; round < kMaxRounds && steps < kMaxSteps;
       ++round) {
    remove_slopes(labels, solver.residual_coefs());
    factors_.start(effects, group_weights(solver, scale));
    passes_ += 2;
    double fall = 0;
    for (; steps < kMaxSteps; ++steps, ++passes_) {
      const double next =
          std::max(factors_.gradient_norm(), fall * kRoundTolerance);
      // New weights add a term of second order, and at most as much again.
      const double extra = reweighs && fall > 0
                               ? fall * std::min(1.0, 4 * fall / least_loss)
                               : 0;
      const double most =
          last_fall + fall + extra + steps_to_come(panel()) * next;
      if (value - most > cutoff) return value;
      if (factors_.gradient_norm() <=
          kTolerance * value + kRoundTolerance * fall)
        break;
      runtime_.checkpoint();
      fall += factors_.step();
    }
    if (fall == 0) break;
    Vector levels = factors_.solution();
    levels.resize(count_levels(panel()));
    add_scaled(levels.data(), 1, net_.levels().data(),
               static_cast<int>(net_.levels().size()));
    net_.set_levels(levels);
    statistics.rebuild(labels, runtime_);
    statistics.refresh();
    fall = value;
    value = solver.solve(statistics.groups());
    fall -= value;
    ++passes_;
    // The falls shrink geometrically, which predicts the next.
    if (fall <= 0 || fall * fall < kTolerance * value * last_fall) break;
    if (round == 0 && value < cutoff && units_would_move()) break;
    last_fall = fall;
  }
  return value;
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "two_step/glm.h"

#include <utility>

#include "effects/factor_solver.h"

namespace wgfe {

namespace {

constexpr int kMaxHalvings = 60;
// Newton's method squares the error, so a last step of this size in the linear
// predictor leaves about 1e-8.
constexpr double kLastStep = 1e-4;
// Next to the mean, a smaller weight is lost in rounding.
constexpr double kSlightWeight = 1e-15;
// A row with an infinite effect keeps its place, with this weight relative to
// the mean outcome and a working outcome of this size.
constexpr double kNegligibleWeight = 1e-30;
constexpr double kFarOutcome = 10;
// A larger working residual would drown the linear predictor in rounding error.
constexpr double kLargestResidual = 1e6;
// See is_separating().
constexpr double kSeparationTolerance = 1e-6;

}  // namespace

Glm::Glm(const Job& job, Classification groups, GlmOptions options,
         const Runtime& runtime)
    : data_(job.panel),
      family_(options.family),
      outcome_(data_.column(options.n_regressors(data_))),
      offset_(options.offset ? data_.column(data_.n_regressors()) : nullptr),
      runtime_(runtime),
      working_{data_.head(options.n_regressors(data_)), job.model},
      working_outcome_(working_.panel.new_column()),
      groups_(std::move(groups)),
      predictor_(data_.n_rows()) {
  const int n = data_.n_rows();
  const double mean = std::accumulate(outcome_, outcome_ + n, 0.0) / n;
  least_weight_ = kNegligibleWeight * mean;
  for (int row = 0; family_ != Family::kGaussian && row < n; ++row) {
    predictor_[row] = family_ == Family::kPoisson
                          ? std::log((outcome_[row] + mean) / 2)
                          : 2 * outcome_[row] - 1;
  }
  find_infinite_effects();
  iterate(options.max_iterations);
}

// Calls visit(row, effect) for each effect that a row has. A restricted path
// can move only as a whole, so its first cell stands for all.
template <class Visit>
void Glm::over_effects(Visit visit) const {
  const Model& model = working_.model;
  const int n_periods = data_.n_periods();
  runtime_.over_units(data_.n_units(), 1, [&](int /*block*/, int unit) {
    const int path = groups_.labels[unit] * n_periods;
    for (int r = 0; r < data_.length(unit); ++r) {
      const int row = data_.first_row(unit) + r;
      if (!model.basis) visit(row, path + data_.periods(unit)[r]);
      if (model.basis && model.basis->cols() > 0) visit(row, path);
      int first = model.n_groups * n_periods;
      for (int f = 0; f < data_.n_factors(); ++f) {
        visit(row, first + data_.factor(f).level[row]);
        first += data_.factor(f).n_levels;
      }
      if (model.unit_effects) visit(row, first + unit);
    }
  });
}

// One round over the rows that are still finite. Returns whether it found any.
bool Glm::mark_infinite_effects() {
  std::vector<int> all_rows(infinite_.size());
  std::vector<int> rows(infinite_.size());
  std::vector<int> ends(infinite_.size());
  over_effects([&](int row, int effect) {
    ++all_rows[effect];
    if (std::isinf(predictor_[row])) return;
    ++rows[effect];
    ends[effect] += boundary(family_, outcome_[row]);
  });
  bool found = false;
  for (std::size_t e = 0; e < infinite_.size(); ++e) {
    if (infinite_[e] != 0 || all_rows[e] == 0) continue;
    if (std::abs(ends[e]) < rows[e]) continue;
    infinite_[e] = rows[e] > 0 ? ends[e] * kInfinity : kNaN;
    found = true;
  }
  if (!found) return false;
  over_effects([&](int row, int effect) {
    if (std::isinf(infinite_[effect]) && std::isfinite(predictor_[row])) {
      predictor_[row] = infinite_[effect];
    }
  });
  return true;
}

void Glm::find_infinite_effects() {
  const Model& model = working_.model;
  const int n_cells = model.n_groups * data_.n_periods();
  infinite_.resize(n_cells + count_levels(data_) +
                   (model.unit_effects ? data_.n_units() : 0));
  // Setting one effect's rows aside can leave another with only one outcome.
  bool found = family_ != Family::kGaussian;
  while (found) found = mark_infinite_effects();
  for (int cell = 0; model.basis && cell < n_cells; ++cell) {
    infinite_[cell] = infinite_[cell - cell % data_.n_periods()];
  }
  const auto is_finite = [](double eta) { return std::isfinite(eta); };
  if (std::none_of(predictor_.begin(), predictor_.end(), is_finite)) {
    throw Separation({});
  }
}

double Glm::linearise(bool expected) {
  const bool linear = family_ == Family::kGaussian;
  Vector weights(linear ? 0 : data_.n_rows());
  Vector losses(count_blocks(data_.n_units(), 1));
  const auto do_rows = [&](int block, int begin, int end) {
    double loss = 0;
    for (int row = data_.first_row(begin); row < data_.first_row(end); ++row) {
      const double eta = predictor_[row];
      if (std::isinf(eta)) {
        working_outcome_[row] = std::copysign(kFarOutcome, eta);
        weights[row] = least_weight_;
        continue;
      }
      const RowLikelihood at = row_likelihood(family_, outcome_[row], eta);
      double weight = expected ? at.expected : at.observed;
      if (!linear) {
        weight = std::max(
            {weight, least_weight_, std::abs(at.score) / kLargestResidual});
        weights[row] = data_.weight(row) * weight;
      }
      working_outcome_[row] = eta - offset(row) + at.score / weight;
      loss += data_.weight(row) * at.loss;
    }
    losses[block] = loss;
  };
  fit_.reset();
  runtime_.over_blocks(data_.n_units(), static_cast<int>(losses.size()),
                       do_rows);
  if (!linear) working_.panel.set_weights(std::move(weights));
  return sum_of(losses);
}

Vector Glm::regress() {
  // A fit takes only its tolerances from this, so one serves every iteration.
  if (!groups_.data) {
    groups_.data = std::make_shared<const Standardised>(
        standardise(working_.panel, working_.model, runtime_, false));
  }
  fit_ = std::make_unique<Fit>(working_, groups_, runtime_);
  Vector step = fit_->residuals();
  for (int row = 0; row < data_.n_rows(); ++row) {
    const double target = working_outcome_[row] - step[row] + offset(row);
    step[row] = std::isinf(predictor_[row]) ? 0 : target - predictor_[row];
    predictor_[row] += step[row];
  }
  return step;
}

// A step that moves some rows towards an outcome on the boundary, and moves no
// others, can be repeated for ever (Albert and Anderson 1984).
bool Glm::is_separating(const Vector& step) const {
  double towards = 0;
  double otherwise = 0;
  for (int row = 0; row < data_.n_rows(); ++row) {
    double& most =
        step[row] * boundary(family_, outcome_[row]) > 0 ? towards : otherwise;
    most = std::max(most, std::abs(step[row]));
  }
  return otherwise < kSeparationTolerance * towards;
}

// The test of convergence. It ignores rows that are predicted almost exactly,
// because an effect that has only such rows grows without changing the fit.
bool Glm::is_small(const Vector& step) const {
  for (int row = 0; row < data_.n_rows(); ++row) {
    if (std::abs(step[row]) > kLastStep &&
        working_.panel.weight(row) > kSlightWeight) {
      return false;
    }
  }
  return std::none_of(moving_.begin(), moving_.end(),
                      [](double change) { return change > kLastStep; });
}

void Glm::iterate(int max_iterations) {
  // The starting values fit too well to be compared with any of the model's.
  linearise(false);
  regress();
  converged_ = family_ == Family::kGaussian;
  if (converged_) return;
  // The first bread gives each regressor's spread, net of the effects and the
  // others.
  const Matrix bread = fit_->estimate().bread;
  Vector slopes = fit_->estimate().slopes;
  double loss = linearise(false);
  for (int iteration = 2;; ++iteration) {
    if (!std::isfinite(loss)) throw Unfittable("the likelihood overflows");
    const Vector step = regress();
    moving_ = std::exchange(slopes, fit_->estimate().slopes);
    for (int j = 0; j < bread.rows(); ++j) {
      moving_[j] = std::abs(slopes[j] - moving_[j]) /
                   std::sqrt(bread(j, j) * data_.n_rows());
    }
    converged_ = is_small(step);
    if (converged_) return;
    if (is_separating(step)) throw Separation(moving_);
    if (iteration >= max_iterations) return;
    const auto [low, high] = std::minmax_element(step.begin(), step.end());
    double size = std::max(-*low, *high);
    // A step below 1 cannot change the curvature enough to overshoot.
    const double before = std::exchange(loss, linearise(false));
    for (int k = 0; k < kMaxHalvings && size > 1 && !(loss <= before); ++k) {
      size /= 2;
      add_scaled(predictor_.data(), -std::ldexp(0.5, -k), step.data(),
                 data_.n_rows());
      loss = linearise(false);
    }
  }
}

void Glm::take_scoring_step() {
  if (family_ == Family::kGaussian) return;
  linearise(true);
  regress();
}

}  // namespace wgfe

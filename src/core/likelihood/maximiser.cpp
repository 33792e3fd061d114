#include "base/floating_point.h"
#include "likelihood/maximiser.h"

namespace wgfe {

namespace {

using namespace mixture_tuning;

double inner(const Vector& a, const Vector& b) {
  return dot(a.data(), b.data(), static_cast<int>(a.size()));
}

void add(Vector& to, double weight, const Vector& x) {
  add_scaled(to.data(), weight, x.data(), static_cast<int>(x.size()));
}

}  // namespace

Vector Maximiser::direction(const Vector& gradient) const {
  Vector result = gradient;
  Vector weights(history_.size());
  for (std::size_t k = history_.size(); k-- > 0;) {
    weights[k] = inner(history_[k].step, result) / history_[k].curvature;
    add(result, -weights[k], history_[k].change);
  }
  preconditioner_.apply(result);
  for (std::size_t k = 0; k < history_.size(); ++k) {
    const Secant& secant = history_[k];
    add(result, weights[k] - inner(secant.change, result) / secant.curvature,
        secant.step);
  }
  return result;
}

bool Maximiser::search_line(Vector step, Vector& values, Evaluation& now) {
  // No parameter outside the mean moves by more than 1.
  double longest = 1;
  for (std::size_t k = likelihood_.index().n_mean(); k < step.size(); ++k) {
    longest = std::max(longest, std::abs(step[k]));
  }
  double shrink = 1 / longest;
  for (int attempt = 0; attempt < kBacktracks; ++attempt) {
    for (double& entry : step) entry *= shrink;
    const double predicted = inner(step, now.gradient);
    Vector trial = values;
    add(trial, 1, step);
    Evaluation there = likelihood_.evaluate(trial);
    const double gain = there.objective - now.objective;
    if (std::isfinite(gain) && gain >= kArmijo * predicted) {
      Vector change = std::move(now.gradient);
      add(change, -1, there.gradient);
      const double curvature = inner(step, change);
      if (curvature > kArmijo * predicted) {
        if (history_.size() == kMemory) history_.pop_front();
        history_.push_back({std::move(step), std::move(change), curvature});
      }
      values = std::move(trial);
      now = std::move(there);
      return true;
    }
    // The peak of the parabola through what is known.
    const double peak = predicted / (2 * (predicted - gain));
    shrink = peak > 0.1 ? std::min(peak, 0.5) : 0.1;
  }
  return false;
}

Evaluation Maximiser::refresh(const Vector& values) {
  refresh_at_ = steps_ + std::clamp(2 * steps_, kFirstRefresh, kLongestRefresh);
  return preconditioner_.refresh(likelihood_, values);
}

Ascent Maximiser::run(Vector& values, double tolerance, int most_steps) {
  if (!history_.empty() && history_[0].step.size() != values.size()) forget();
  Ascent ascent;
  Evaluation& now = ascent.end;
  now = steps_ >= refresh_at_ ? refresh(values) : likelihood_.evaluate(values);
  const double rounding =
      kRounding *
      (std::abs(now.objective) + likelihood_.problem().data.total_weight() *
                                     likelihood_.index().n_periods);
  for (int steps = 0; steps < most_steps; ++steps, ++steps_) {
    if (steps_ >= refresh_at_) refresh(values);
    Vector step = direction(now.gradient);
    const double predicted = inner(step, now.gradient) / 2;
    ascent.converged = std::abs(predicted) <= std::max(tolerance, rounding);
    if (ascent.converged) break;
    if (predicted > 0 && search_line(std::move(step), values, now)) {
      ++ascent.steps;
    } else if (history_.empty()) {
      // Rounding in an ill-conditioned shape can hide a gain this small.
      ascent.converged = predicted < 1e-5;
      break;
    } else {
      forget();
      steps_ = refresh_at_ = 0;
    }
  }
  return ascent;
}

}  // namespace wgfe

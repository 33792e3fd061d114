// One unit's score, by regressor, and its influence on its group's effects.
#ifndef WGFE_FIT_UNIT_SCORE_H_
#define WGFE_FIT_UNIT_SCORE_H_

#include "fit/fit.h"

namespace wgfe {

class UnitScore {
 public:
  UnitScore(const Fit& fit, double* residuals, double* unit_effects)
      : absorber_(fit.absorber()),
        estimate_(fit.estimate()),
        panel_(absorber_.panel()),
        residuals_(residuals),
        unit_effects_(unit_effects),
        block_(absorber_.new_block()),
        by_row_(panel_.longest()),
        score_(panel_.n_regressors()),
        influence_(panel_.n_periods()),
        totals_(influence_),
        centred_(influence_) {}

  // Calls body(period, influence) for the effects that the unit moves.
  template <class Body>
  void measure(int unit, Body body) {
    double* residuals = residuals_ + panel_.first_row(unit);
    const double effect =
        unit_residuals(absorber_, estimate_, unit, block_, residuals);
    if (unit_effects_ != nullptr) unit_effects_[unit] = effect;
    measure_score(unit, residuals);
    const GroupEffects& effects = absorber_.group_effects();
    const int g = absorber_.labels()[unit];
    const int* period = panel_.periods(unit);
    const int length = panel_.length(unit);
    for (int r = 0; r < length; ++r) by_row_[r] = residuals[r] + effect;
    if (effects.by_cell()) {
      for (int r = 0, row = panel_.first_row(unit); r < length; ++r, ++row) {
        body(period[r],
             panel_.weight(row) * by_row_[r] / effects.count()(period[r], g));
      }
      return;
    }
    std::fill(totals_.begin(), totals_.end(), 0.0);
    centred_ = totals_;
    effects.add(unit, by_row_.data(), totals_.data(), centred_.data());
    effects.solve(g, totals_.data(), centred_.data(), influence_.data());
    for (int t = 0; t < panel_.n_periods(); ++t) body(t, influence_[t]);
  }

  const Vector& score() const { return score_; }
  // The unit's variables net of all effects.
  const Matrix& deviations() const { return block_; }

 private:
  void measure_score(int unit, const double* residuals) {
    const int g = absorber_.labels()[unit];
    const int length = panel_.length(unit);
    const std::vector<Matrix>& metric = estimate_.covariance.weights;
    for (int r = 0, row = panel_.first_row(unit); r < length; ++r, ++row) {
      by_row_[r] = panel_.weight(row) *
                   (metric.empty() ? residuals[r]
                                   : dot(metric[g].col(r), residuals, length));
    }
    for (int k = 0; k < panel_.n_regressors(); ++k) {
      score_[k] =
          estimate_.weight[g] * dot(block_.col(k), by_row_.data(), length);
    }
  }

  const Absorber& absorber_;
  const Estimate& estimate_;
  const Panel& panel_;
  double* residuals_;
  double* unit_effects_;
  Matrix block_;
  Vector by_row_;
  Vector score_;
  Vector influence_;
  Vector totals_;
  Vector centred_;
};

}  // namespace wgfe

#endif  // WGFE_FIT_UNIT_SCORE_H_

#include "base/floating_point.h"
#include "corrections/corrected_errors.h"

#include "corrections/probability_errors.h"

namespace wgfe {

namespace {

Matrix full_response(const Job& job, const Corrections& corrections,
                     const CorrectedFit& corrected, const Runtime& runtime) {
  const Estimate& estimate = corrected.fit.estimate();
  if (corrections.dynamics.n_lags() == 0) return estimate.bread;
  return corrected.moment.response(
      estimate, feedback_of_lags(job, corrections, corrected, runtime));
}

void take_own_groups(const Panel& panel, const CorrectedFit& corrected,
                     const CopyTerms& copies, CorrectedErrors& result) {
  const Spread& spread = corrected.spread;
  result.residuals.reserve(panel.n_rows());
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const int copy =
        spread.copy_in(unit, corrected.grouping.groups.labels[unit]);
    result.residuals.insert(result.residuals.end(), copies.residuals(copy),
                            copies.residuals(copy) + panel.length(unit));
    result.unit_effects.push_back(copies.unit_effect(copy));
  }
}

}  // namespace

CorrectedErrors corrected_errors(const Job& job, const Corrections& corrections,
                                 const CorrectedFit& corrected,
                                 const Runtime& runtime) {
  const Panel& panel = job.panel;
  const Spread& spread = corrected.spread;
  const Grouping& grouping = corrected.grouping;
  const CopyTerms copies(corrected, job.model, corrections.dynamics, runtime);
  const SerialSums& serial = copies.serial();
  const Matrix through_mixture =
      grouping.mixture
          ? moves_through_mixture(*grouping.mixture, spread, copies)
          : Matrix();
  const Matrix response = full_response(job, corrections, corrected, runtime);
  const int p = copies.n_slopes();
  CorrectedErrors result;
  result.influence = Matrix(p, panel.n_units());
  result.serial_influence.resize(panel.n_units());
  const auto add_unit = [&](int unit, ScoreSums& sums) {
    Vector score(p);
    double moment = 0;
    const auto add = [&](int sum, double term) {
      if (sum < p) {
        score[sum] += term;
        sums.add_score(sum, term);
      } else if (sum < p + copies.n_cells()) {
        sums.add_move(sum - p, term);
      } else {
        moment += term;
      }
    };
    copies.each_term_of_unit(unit, add);
    for (int k = 0; k < through_mixture.rows(); ++k)
      add(k, through_mixture(k, unit));
    multiply(response, score.data(), result.influence.col(unit));
    moment += dot(serial.derivative.data(), result.influence.col(unit), p);
    result.serial_influence[unit] = moment / serial.scale;
  };
  result.sandwich = sandwich(corrected.fit, panel, add_unit, response, runtime);
  result.influence = transposed(result.influence);
  result.serial_correlation = serial.total / serial.scale;
  // The spread panel's weights have a mean of 1 over more rows.
  result.bread = Matrix(p, p);
  result.bread.add(transposed(response),
                   panel.weight_scale() / spread.panel.weight_scale());
  take_own_groups(panel, corrected, copies, result);
  return result;
}

}  // namespace wgfe

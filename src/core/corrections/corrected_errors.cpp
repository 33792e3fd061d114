#include "base/floating_point.h"
#include "corrections/corrected_errors.h"

#include "corrections/probability_errors.h"

namespace wgfe {

namespace {

// Sums by units.
Matrix unit_terms(const Spread& spread, const CopyTerms& copies) {
  const int n_units = static_cast<int>(spread.first_copy.size()) - 1;
  Matrix result(copies.n_sums(), n_units);
  for (int unit = 0; unit < n_units; ++unit) {
    const int end = spread.first_copy[unit + 1];
    for (int copy = spread.first_copy[unit]; copy < end; ++copy) {
      copies.each_term(
          copy, [&](int sum, double term) { result(sum, unit) += term; });
    }
  }
  return result;
}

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
  const CopyTerms copies(corrected, job.model, corrections.dynamics, runtime);
  const SerialSums& serial = copies.serial();
  Matrix by_unit = unit_terms(corrected.spread, copies);
  const int last = copies.n_sums() - 1;
  CorrectedErrors result;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    result.serial_correlation += by_unit(last, unit) / serial.scale;
  }
  if (corrected.grouping.mixture) {
    add_moves_through_mixture(*corrected.grouping.mixture, corrected.spread,
                              copies, by_unit);
  }
  const Matrix response = full_response(job, corrections, corrected, runtime);
  const int p = copies.n_slopes();
  const auto add_unit = [&](int unit, ScoreSums& sums) {
    for (int k = 0; k < p; ++k) sums.add_score(k, by_unit(k, unit));
    for (int k = p; k < last; ++k) {
      if (by_unit(k, unit) != 0) sums.add_move(k - p, by_unit(k, unit));
    }
  };
  result.sandwich =
      sandwich(corrected.fit, panel, add_unit, transposed(response), runtime);
  // The spread panel's weights have a mean of 1 over more rows.
  result.bread = Matrix(p, p);
  result.bread.add(
      response, panel.weight_scale() / corrected.spread.panel.weight_scale());
  take_own_groups(panel, corrected, copies, result);
  result.influence = Matrix(panel.n_units(), p);
  runtime.over_units(panel.n_units(), 1, [&](int /*block*/, int unit) {
    double moment = by_unit(last, unit);
    for (int k = 0; k < p; ++k) {
      result.influence(unit, k) = dot(response.col(k), by_unit.col(unit), p);
      moment += serial.derivative[k] * result.influence(unit, k);
    }
    result.serial_influence.push_back(moment / serial.scale);
  });
  return result;
}

}  // namespace wgfe

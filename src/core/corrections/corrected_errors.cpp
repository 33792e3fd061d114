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

ScoreSums sum_by_cluster(const Panel& panel, const Matrix& by_unit,
                         const CopyTerms& copies, const Runtime& runtime) {
  Matrix by_cluster(by_unit.rows(), panel.clustered() ? panel.n_clusters() : 0);
  for (int unit = 0; panel.clustered() && unit < panel.n_units(); ++unit) {
    add_scaled(by_cluster.col(panel.cluster(unit)), 1, by_unit.col(unit),
               by_unit.rows());
  }
  const Matrix& terms = panel.clustered() ? by_cluster : by_unit;
  const int p = copies.n_slopes();
  ScoreSums sums{Matrix(p, p), Matrix(p, copies.n_cells()),
                 Vector(copies.n_cells())};
  runtime.over_units(terms.cols(), 1, [&](int /*block*/, int cluster) {
    const double* score = terms.col(cluster);
    for (int k = 0; k < p; ++k)
      add_scaled(sums.meat.col(k), score[k], score, p);
    for (int cell = 0; cell < copies.n_cells(); ++cell) {
      const double move = score[p + cell];
      if (move == 0) continue;
      sums.own[cell] += square(move);
      add_scaled(sums.cross.col(cell), move, score, p);
    }
  });
  return sums;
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
  result.sandwich =
      sandwich(corrected.fit, sum_by_cluster(panel, by_unit, copies, runtime),
               response, panel, runtime);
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

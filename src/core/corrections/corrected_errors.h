// The residuals and the sandwich of a corrected fit. A unit's score is the sum
// of its copies' scores, plus its effect on all the others' through the
// mixture's parameters.
#ifndef WGFE_CORRECTIONS_CORRECTED_ERRORS_H_
#define WGFE_CORRECTIONS_CORRECTED_ERRORS_H_

#include "corrections/corrected_fit.h"
#include "fit/sandwich.h"

namespace wgfe {

struct CorrectedErrors {
  Sandwich sandwich;
  Matrix bread;      // entries of a score by slopes: how each moves each
  Matrix influence;  // units by slopes: how far each unit moves each
  // In each unit's likeliest group.
  Vector residuals;
  Vector unit_effects;
  // With lags: the errors' correlation from one step to the next, and how far
  // each unit moves it. It is NaN if no unit has three rows.
  double serial_correlation = 0;
  Vector serial_influence;
};

CorrectedErrors corrected_errors(const Job& job, const Corrections& corrections,
                                 const CorrectedFit& corrected,
                                 const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_CORRECTIONS_CORRECTED_ERRORS_H_

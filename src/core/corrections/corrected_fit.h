// A GFE or WGFE fit corrected for overlap, for the Nickell bias, or for both.
#ifndef WGFE_CORRECTIONS_CORRECTED_FIT_H_
#define WGFE_CORRECTIONS_CORRECTED_FIT_H_

#include "corrections/regroup.h"
#include "corrections/spread.h"
#include "fit/fit.h"

namespace wgfe {

// The recentred score is nowhere zero.
class NoRoot : public Unfittable {
 public:
  NoRoot() : Unfittable("the recentred score has no root") {}
};

// The corrected estimates at one grouping.
struct CorrectedFit {
  // `dynamics` must outlive the object.
  CorrectedFit(const Job& job, const Dynamics& dynamics, Grouping found,
               const Runtime& runtime);

  Grouping grouping;
  Spread spread;
  NickellMoment moment;  // unused if there are no lags
  Fit fit;               // to the spread panel
  Vector rho;            // the slopes of the lags
  bool converged;
};

// Classifies and estimates in turn until the lags' slopes stay as they are,
// beginning from the uncorrected groups in `job.control.warm` or `job.labels`.
std::unique_ptr<CorrectedFit> correct(const Job& job,
                                      const Corrections& corrections,
                                      const Runtime& runtime);

// Slopes by lags: the derivatives of the slopes that one more round would give,
// in the lags' slopes at which it regroups. Zero for slopes by group, which
// that round may number otherwise. Without it the error of a lag's slope is a
// sixth too small at five periods.
Matrix feedback_of_lags(const Job& job, const Corrections& corrections,
                        const CorrectedFit& corrected, const Runtime& runtime);

// The uncorrected fit and correct(), as the bootstrap repeats them.
Procedure correction_procedure(Corrections corrections);

}  // namespace wgfe

#endif  // WGFE_CORRECTIONS_CORRECTED_FIT_H_

// Least squares, two-stage least squares or GLS at a classification.
#ifndef WGFE_FIT_FIT_H_
#define WGFE_FIT_FIT_H_

#include "fit/estimate.h"
#include "fit/pipeline.h"

namespace wgfe {

class Fit {
 public:
  // The columns that the job's panel borrows must outlive the fit.
  Fit(const Job& job, Classification groups, const Runtime& runtime,
      Moment* moment = nullptr);
  // The same at the groups that classify() gives.
  Fit(const Job& job, const Runtime& runtime);
  // The absorber refers to the labels.
  Fit(const Fit&) = delete;
  Fit& operator=(const Fit&) = delete;

  const Labels& labels() const { return labels_; }
  const SearchReport& report() const { return report_; }
  const Absorber& absorber() const { return *absorber_; }
  // The model for the absorber's variables. With absorbed factors, a regressor
  // with a slope per group is a variable for each group there.
  const Model& form() const { return form_; }
  const Estimate& estimate() const { return estimate_; }
  // By row.
  Vector residuals() const;

 private:
  Labels labels_;
  Model form_;
  SearchReport report_;
  std::unique_ptr<Absorber> absorber_;
  Estimate estimate_;
};

// A Fit as the second step of a Procedure.
Estimates by_least_squares(const Job& job, Classification groups,
                           const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_FIT_FIT_H_

// Standard errors, clustered by unit or by the panel's clusters, which treat
// the groups as known.
#ifndef WGFE_FIT_SANDWICH_H_
#define WGFE_FIT_SANDWICH_H_

#include "fit/score_sums.h"

namespace wgfe {

struct Sandwich {
  Matrix slopes;  // their covariance; zero in aliased rows and columns
  // The variances of the group effects, periods by groups: with the error in
  // the slopes, and without it as in the paper. Both take the effects of
  // absorbed factors as given.
  Matrix joint;
  Matrix conditional;
  Matrix cross;  // the effects' covariance with the slopes, a cell a row
  int n_parameters = 0;  // the slopes, group effects and absorbed levels
  // How many clusters each slope rests on: one over the sum of their squared
  // partial leverages (MacKinnon, Nielsen and Webb 2023). NaN if it is aliased.
  Vector effective_clusters = {};
};

// n / (n - k), or with C clusters C / (C - 1) times (n - 1) / (n - k). As in
// Stata and fixest, k leaves out the levels of factors nested in the clusters.
double small_sample_factor(const Panel& panel, int n_parameters);

// The same pass over the rows fills `residuals` and, if it is not null,
// `unit_effects`.
Sandwich sandwich(const Fit& fit, const Runtime& runtime, double* residuals,
                  double* unit_effects);

// The same from any `sums` of scores on `sample`. `response` says how each
// entry of a score moves the slopes, a slope a column.
Sandwich sandwich(const Fit& fit, const ScoreSums& sums, const Matrix& response,
                  const Panel& sample, const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_FIT_SANDWICH_H_

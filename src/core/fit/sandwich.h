// Standard errors, clustered by unit or by the panel's clusters, which treat
// the groups as known.
#ifndef WGFE_FIT_SANDWICH_H_
#define WGFE_FIT_SANDWICH_H_

#include "fit/fit.h"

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

// The middle of the sandwich. A cluster's score s has an entry for each slope
// and then each instrument, and f is how far it moves each effect at fixed
// slopes. Cells are listed by period within group.
class ScoreSums {
 public:
  ScoreSums(int n_scores, int n_cells, int n_slopes);

  // These add to the present cluster's s, f and l. A slope is a weighted sum of
  // the outcomes, and l is the sum of the cluster's squared weights: its
  // partial leverage, up to scale.
  void add_score(int entry, double value) { score_[entry] += value; }
  void add_move(int cell, double value) {
    if (moves_[cell] == 0) moved_.push_back(cell);
    moves_[cell] += value;
  }
  void add_leverage(int slope, double value) { leverage_[slope] += value; }
  // Adds that cluster's products to the sums, and starts the next.
  void end_cluster();

  Matrix meat;      // s s'
  Matrix cross;     // s f'
  Matrix own;       // f^2, in one column
  Matrix leverage;  // l and l^2, a row for each slope

 private:
  Vector score_;
  Vector moves_;
  std::vector<int> moved_;  // the cells in which f is not zero
  Vector leverage_;
};

// n / (n - k), or with C clusters C / (C - 1) times (n - 1) / (n - k). As in
// Stata and fixest, k leaves out the levels of factors nested in the clusters.
double small_sample_factor(const Panel& panel, int n_parameters);

// The same pass over the rows fills `residuals` and, if it is not null,
// `unit_effects`.
Sandwich sandwich(const Fit& fit, const Runtime& runtime, double* residuals,
                  double* unit_effects);

// The same for any scores, which `add_unit` adds for each unit of `sample`.
// Each thread calls its own copy of it. `response`, slopes by entries, says how
// a score moves the slopes.
using AddUnit = std::function<void(int, ScoreSums&)>;
Sandwich sandwich(const Fit& fit, const Panel& sample, const AddUnit& add_unit,
                  const Matrix& response, const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_FIT_SANDWICH_H_

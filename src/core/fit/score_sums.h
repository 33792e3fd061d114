// The middle of the sandwich: sums, over clusters, of products of scores.
#ifndef WGFE_FIT_SCORE_SUMS_H_
#define WGFE_FIT_SCORE_SUMS_H_

#include "fit/unit_score.h"

namespace wgfe {

// A cluster's score s has an entry for each slope and then each instrument, and
// f is how far it moves each effect at fixed slopes. Cells are listed by period
// within group.
struct ScoreSums {
  Matrix meat;   // s s'
  Matrix cross;  // s f'
  Vector own;    // f^2
  // A slope is a weighted sum of the outcomes, and l is the sum of a cluster's
  // squared weights: its partial leverage, up to scale.
  Vector leverage = {};          // l, by slope
  Vector squared_leverage = {};  // l^2
};

// `response` says how each entry of a score moves the slopes, an entry a
// column. Also fills `residuals` and, if it is not null, `unit_effects`.
ScoreSums sum_scores(const Fit& fit, const Matrix& response,
                     const Runtime& runtime, double* residuals,
                     double* unit_effects);

}  // namespace wgfe

#endif  // WGFE_FIT_SCORE_SUMS_H_

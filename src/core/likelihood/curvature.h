// Each unit's score, and the curvature of the mixture's objective: the two
// halves of its sandwich.
#ifndef WGFE_LIKELIHOOD_CURVATURE_H_
#define WGFE_LIKELIHOOD_CURVATURE_H_

#include "likelihood/likelihood.h"

namespace wgfe {

// The lower triangle of minus the objective's Hessian at `values`. The mean and
// the logit follow Louis's identity. The few parameters of the errors' spread
// take differences of the gradient.
Matrix negative_hessian(Likelihood& likelihood, const Vector& values);

// The part of it that is the logit's own curvature, with its penalty, from one
// tile in every `interval`.
Matrix logit_information(Likelihood& likelihood, const Vector& values,
                         int interval);

// Calls body(block, slot, score) with the gradient of each unit's weighted
// log-likelihood, a block of Likelihood::n_blocks() to a thread.
using ScoreBody = std::function<void(int, int, const Vector&)>;
void over_scores(Likelihood& likelihood, const Vector& values,
                 const ScoreBody& body);

}  // namespace wgfe

#endif  // WGFE_LIKELIHOOD_CURVATURE_H_

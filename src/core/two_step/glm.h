// A generalised linear model at given groups, by iteratively reweighted least
// squares.
#ifndef WGFE_TWO_STEP_GLM_H_
#define WGFE_TWO_STEP_GLM_H_

#include "fit/fit.h"
#include "two_step/family.h"

namespace wgfe {

// The likelihood has no maximum, since some combination of the regressors and
// effects predicts some outcomes perfectly.
struct Separation : Unfittable {
  explicit Separation(Vector sizes)
      : Unfittable("the outcome is separated"), parts(std::move(sizes)) {}
  // By slope: the size of its part in that combination. Empty if the effects
  // alone predict every outcome.
  Vector parts;
};

struct GlmOptions {
  Family family = Family::kGaussian;
  bool offset = false;  // whether one follows the outcome among the variables
  int max_iterations = 100;

  int n_regressors(const Panel& panel) const {
    return panel.n_regressors() - (offset ? 1 : 0);
  }
};

class Glm {
 public:
  // The columns that the job's panel borrows must outlive the object.
  Glm(const Job& job, Classification groups, GlmOptions options,
      const Runtime& runtime);

  // One more step, with the expected information in place of the observed. The
  // sandwich of fit() is then that of the model.
  void take_scoring_step();

  // The latest weighted regression.
  const Fit& fit() const { return *fit_; }
  bool converged() const { return converged_ && fit_->estimate().converged; }
  // By slope: its last change, times the spread of its regressor.
  const Vector& moving() const { return moving_; }
  // By row, with the offset. It is infinite where an effect is.
  const Vector& predictor() const { return predictor_; }
  // An effect is infinite if all its rows have the least outcome, or all the
  // greatest. This holds those values, NaN for an effect whose rows all have
  // other infinite effects, and 0 for the rest. It lists the cells, then any
  // absorbed levels, then any units.
  const Vector& infinite_effects() const { return infinite_; }

 private:
  template <class Visit>
  void over_effects(Visit visit) const;
  void find_infinite_effects();
  bool mark_infinite_effects();
  void iterate(int max_iterations);
  // Sets the next regression's outcome and weights, and returns minus the
  // log-likelihood.
  double linearise(bool expected);
  // Runs that regression, and returns the change that it makes in each row.
  Vector regress();
  bool is_small(const Vector& step) const;
  bool is_separating(const Vector& step) const;
  double offset(int row) const { return offset_ ? offset_[row] : 0; }

  Panel data_;
  Family family_;
  const double* outcome_;
  const double* offset_;
  Runtime runtime_;
  Job working_;
  double* working_outcome_;
  Classification groups_;
  double least_weight_ = 0;
  Vector predictor_;
  Vector infinite_;
  Vector moving_;
  std::unique_ptr<Fit> fit_;
  bool converged_ = false;
};

}  // namespace wgfe

#endif  // WGFE_TWO_STEP_GLM_H_

// The null model of the variance test: a mixture of the groups' paths with one
// error covariance for all.
//
// Where groups overlap, assigning each unit to its nearest group pushes the
// paths apart and cuts the tails off the residuals, by more in some groups than
// in others. Samples built on such a fit are too easy to classify, and the test
// rejects too often. A mixture has neither fault. Where groups are well apart
// it is the fit itself.
#ifndef WGFE_CORE_MIXTURE_H_
#define WGFE_CORE_MIXTURE_H_

#include "model.h"
#include "panel.h"
#include "random.h"
#include "runtime.h"

namespace wgfe {

class Mixture {
 public:
  // Starts at a fit, with every unit surely in its group.
  Mixture(const Panel& panel, const Model& model, const Labels& labels,
          Parameters parameters);

  // EM under normal errors, at the fit's slopes.
  void fit(const Runtime& runtime);

  // Draws each unit's group from its posterior, with its residuals there.
  void draw(Random& random, Labels& labels, Vector& residuals) const;

 private:
  void residual(int unit, int group, double* out) const;
  void update_paths();
  Matrix covariance() const;
  // Returns the mean change in a unit's posterior.
  double update_posterior(const Matrix& covariance, const Runtime& runtime);

  const Panel& panel_;
  Model model_;
  Parameters parameters_;
  Matrix posterior_;  // groups by units
};

}  // namespace wgfe

#endif  // WGFE_CORE_MIXTURE_H_

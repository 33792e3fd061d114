// The groups' paths, with each unit's probability of being in each group: what
// the variance tests simulate their null from.
//
// Where groups overlap, assigning each unit to its nearest group pushes the
// paths apart and cuts the tails off the residuals, by more in some groups than
// in others. Samples built on such a fit are too easy to classify, and a test
// rejects too often. A mixture has neither fault. Where groups are well apart
// it is the fit itself.
#ifndef WGFE_VARIANCE_TEST_SOFT_GROUPS_H_
#define WGFE_VARIANCE_TEST_SOFT_GROUPS_H_

#include <functional>

#include "fit/fit.h"

namespace wgfe {

class SoftGroups {
 public:
  // Is given a unit and its residuals in one group.
  using LogDensity = std::function<double(int, const double*)>;
  // Is given a unit, a group, and the unit's residuals and probability there.
  using Visit = std::function<void(int, int, const double*, double)>;

  // Starts at a `fit` of `model` to `panel`, with every unit surely in its
  // group. The slopes and any absorbed effects stay as they are.
  SoftGroups(const Panel& panel, const Model& model, const Fit& fit);

  const Panel& panel() const { return panel_; }
  const Model& model() const { return model_; }

  // Visits each unit in each group that it may be in.
  void over_residuals(const Visit& visit) const;

  struct Update {
    double log_likelihood = 0;  // -Inf if a unit fits in no group
    double change = 0;          // the mean change in a unit's probabilities
  };
  // The E step. The groups' shares are the means of the last probabilities.
  Update update_posterior(const LogDensity& log_density,
                          const Runtime& runtime);
  // The M step: moves the paths by the mean residuals, in which a residual r
  // has the weight `weight(r)`.
  void update_paths(const std::function<double(double)>& weight);

  // Empties, from the next E step on, the group whose removal lowers the
  // likelihood least. Returns false if only one is left.
  bool drop_weakest_group();

  // Draws each unit's group from its posterior, with its residuals there.
  void draw(Random& random, Labels& labels, Vector& residuals) const;

 private:
  // NaN if the group has no effect in one of the unit's periods.
  void residual(int unit, int group, double* out) const;
  void remove_absorbed_effects(const Fit& fit);
  Vector expected_sizes() const;

  Panel panel_;  // its outcome is net of any absorbed effects
  Model model_;
  Parameters parameters_;
  Matrix posterior_;  // groups by units
  std::vector<bool> dropped_;
};

}  // namespace wgfe

#endif  // WGFE_VARIANCE_TEST_SOFT_GROUPS_H_

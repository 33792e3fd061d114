// The recentred score of Breitung, Kripfganz and Hayakawa (2022), for lagged
// outcomes beside unit effects.
//
// Let d_j(h) be how far an error moves regressor j after h steps. Removing a
// unit's mean mixes its later errors into that regressor, so with serially
// uncorrelated errors the least-squares score of slope j has the mean of
//
//   -sum_i b_ij e_i'W e_i,
//   b_ij = sum_{s < t} w_s w_t d_j(t - s) / sum_{s != t} w_s w_t,
//
// where s and t run over unit i's rows, w are their weights and e their
// residuals. Adding that sum back, as delta_j(theta), gives the equation
//
//   theta = theta_LS + B^-1 delta(theta).
#ifndef WGFE_CORRECTIONS_NICKELL_H_
#define WGFE_CORRECTIONS_NICKELL_H_

#include "fit/estimate.h"

namespace wgfe {

// A regressor that is `scale` times the outcome `lag` steps earlier, or the
// running sum of that. All groups share its slope.
struct OutcomeLag {
  int regressor = 0;
  int lag = 1;
  double scale = 1;
  bool accumulates = false;
};

struct Dynamics {
  std::vector<OutcomeLag> lags;
  std::vector<int> position;  // by period: its distance from the first

  int n_lags() const { return static_cast<int>(lags.size()); }
  // The lags' entries of `slopes`, with zero where one is aliased.
  Vector own_slopes(const Model& model, const Vector& slopes) const;
  // The largest difference between two sets of those, as coefficients of the
  // outcome itself, which have no unit.
  double distance(const Vector& rho, const Vector& other) const;
  // Steps by lags: how `shocks` to the outcome, one a step, move each lag when
  // those have the slopes `rho`.
  Matrix propagate(const Vector& rho, const double* shocks) const;
  // The same for one shock of 1 at step 0, which gives d_j(h).
  Matrix impulse_responses(const Vector& rho) const;
};

// For one unit after another, b_ij as a function of d_j: the weight on d_j(h)
// for each distance h.
class PairWeights {
 public:
  PairWeights(const Panel& panel, const std::vector<int>& position);

  // Whether the unit has every period, at one weight.
  bool complete(int unit) const;
  const Vector& of_complete_units() const { return complete_; }
  // Valid until the next call.
  const Vector& of(int unit);

 private:
  const Panel& panel_;
  const std::vector<int>& position_;
  Vector complete_;
  Vector weights_;
};

class NickellMoment : public Moment {
 public:
  // `dynamics` must outlive the object.
  NickellMoment(const Dynamics& dynamics, Model model, Runtime runtime);

  void prepare(const Absorber& absorber, const Model& form) override;
  // Takes the first root beyond the least-squares slopes. If there is none it
  // takes the first step towards one, which is still a guide for regrouping.
  void solve(const Matrix& bread, const Vector& weight,
             Vector& slopes) override;

  // Of the last solve().
  bool has_root() const { return has_root_; }
  // How each entry of the recentred score moves the slopes, by column.
  // `feedback`, slopes by lags, is how far a move of the lags' slopes moves the
  // slopes again by changing the groups.
  Matrix response(const Estimate& estimate, const Matrix& feedback) const;

 private:
  struct Recentring;
  Recentring recentre(const Vector& slopes, const Vector& weight) const;

  const Dynamics& dynamics_;
  Model model_;
  Runtime runtime_;
  Model form_;
  int n_variables_ = 0;
  // For each group, a column for each distance h: the sum over units of their
  // pair weight at h times Z'WZ, where Z holds the variables net of the
  // effects.
  std::vector<Matrix> products_;
  bool has_root_ = false;
};

}  // namespace wgfe

#endif  // WGFE_CORRECTIONS_NICKELL_H_

// GGFE at a given grouping of a balanced, standardised panel: its sufficient
// statistics, and the slopes and barycenter that they imply.
//
// The Wasserstein barycenter Omega of the groups' covariances S_g is held as
// FF'. For any such factor, and the groups' shares P_g,
//   A_g = F (F' S_g F)^(-1/2) F'  and  F <- sum_g P_g S_g F (F' S_g F)^(-1/2)
// are the weight matrices and the fixed-point step, with no root of Omega.
#ifndef WGFE_COVARIANCE_COVARIANCE_SOLVER_H_
#define WGFE_COVARIANCE_COVARIANCE_SOLVER_H_

#include "base/eigen.h"
#include "partition/criterion.h"
#include "squares/slope_solver.h"

namespace wgfe {

// F'SF = U D U', for one covariance S.
struct Spectrum {
  Dense vectors;  // U
  Dense basis;    // F U
  Column roots;   // the square roots of D
};

class CovarianceSolver {
 public:
  CovarianceSolver(const Panel& panel, const Model& model,
                   const Runtime& runtime);

  void rebuild(const Labels& labels);
  // Adds a unit to a group (sign 1) or takes it out (sign -1).
  void update(int unit, int group, int sign);

  // Alternates generalised least squares with barycenter steps, from the last
  // solution, until tr Omega changes by less than `tolerance` of itself.
  double solve(double tolerance, int max_steps, const Accuracy& accuracy = {});
  // Solves to full precision, for a panel whose outcome was divided by `scale`.
  CovarianceFit final_fit(double scale);

  const Matrix& residual_coefs() const { return slopes_.residual_coefs(); }
  // The sum of its units' weights, which are constant within a unit.
  double size(int group) const { return groups_[group].size; }
  Column effects(int group) const;
  Dense covariance(int group) const;
  // Makes a covariance regular, and returns whether it was nearly singular.
  bool regularise(Dense& covariance) const;
  Spectrum decompose(const Dense& regular) const;

 private:
  // A unit is the vector of its T rows of each variable in turn.
  struct Group {
    double size = 0;
    Column mean;
    Dense scatter;
    Dense weight;  // A_g
  };

  // The variance given to the direction that unit effects remove, or 0.
  double level_variance() const { return unit_effects_ ? variance_ : 0; }
  // Sets the weights at the present factor, improves the factor, and returns
  // tr Omega, which converges from below.
  double step_barycenter();
  void solve_slopes();

  const Panel& panel_;
  Runtime runtime_;
  bool unit_effects_;
  std::vector<Group> groups_;
  double variance_ = 0;  // of all residuals
  SlopeSolver slopes_;
  Dense factor_;
  Column deviation_;
};

}  // namespace wgfe

#endif  // WGFE_COVARIANCE_COVARIANCE_SOLVER_H_

// The penalised log-likelihood of the mixture, in the coordinates of a
// TiledPanel.
//
// A group whose path runs through one unit would make the likelihood infinite
// as its scale fell to zero. Two penalties, each worth about one unit, prevent
// that. One is on the ratio of the variances' arithmetic and geometric means,
// and takes from a small scale just what it gains by that one unit. The other
// is on scales far below the typical residual. The logit's coefficients have a
// ridge penalty.
#ifndef WGFE_MIXTURE_LIKELIHOOD_H_
#define WGFE_MIXTURE_LIKELIHOOD_H_

#include "mixture/student_t.h"
#include "mixture/tile_pass.h"

namespace wgfe {

// What all the fits of one model to one sample share.
struct MixtureProblem {
  MixtureProblem(TiledPanel tiles, const Model& form, MixtureOptions given,
                 bool groups_known);

  // The fewest degrees of freedom that may be estimated.
  double least_df() const;

  TiledPanel data;
  Model model;
  MixtureOptions options;
  bool known;
  LaneArray first_values;       // of the predetermined regressors
  double typical_variance = 0;  // of a residual; 0 turns its penalty off
};

struct Evaluation {
  double objective = 0;  // with the penalties
  double log_likelihood = 0;
  Vector gradient;        // of the objective
  Vector mass;            // by group: the expected weight of its units
  Vector prior_variance;  // by group: the sum of prior * (1 - prior)
};

class Likelihood {
 public:
  // `df` is as in MixtureOptions. The logit begins with an intercept alone.
  Likelihood(const MixtureProblem& problem, Correlation correlation, double df,
             const Runtime& runtime);

  const MixtureProblem& problem() const { return problem_; }
  const ParameterIndex& index() const { return point_.index; }
  const ErrorShape& shape() const { return shape_; }
  const Features& features() const { return features_; }
  const Runtime& runtime() const { return runtime_; }
  // The point last visited.
  const MixturePoint& point() const { return point_; }
  // A count of the arithmetic done so far.
  double work() const { return work_; }

  // Holds each slot in the group given, or leaves it free if that is -1. An
  // empty list frees all.
  void pin(const Labels& groups);
  // Builds the features from the group effects in `values`. Its logit
  // coefficients belong to the features `kept`, and are reset if the new ones
  // are others.
  void build_features(Vector& values, const std::vector<int>& kept);

  void move_to(const Vector& values);
  // Also fills the lower triangle of `information`, if it is given, as
  // MeanInformation does.
  Evaluation evaluate(const Vector& values, Matrix* information = nullptr);

  // Calls body(block, tile, state) for every tile, a block to a thread.
  using TileBody = std::function<void(int, int, TileState&)>;
  void over_tiles(const Vector& values, const TileBody& body);
  int n_blocks() const { return static_cast<int>(states_.size()); }

  // Completes a gradient that was read from TileSums::gradient, given
  // TileSums::shape and the derivative of the density's constants in df.
  void chain_rule(const Matrix& in_shape, double constants,
                  double* gradient) const;
  // The curvature of the penalties on the logit, added to `hessian`, in which
  // its coefficients begin at row `first`.
  void add_logit_penalty(Matrix& hessian, int first) const;
  // The rows' worth of the penalty on a small scale, for each group.
  double floor_pull(int group) const;

 private:
  void add_penalties(Evaluation& result) const;

  const MixtureProblem& problem_;
  Runtime runtime_;
  ErrorShape shape_;
  Features features_;
  LaneArray barriers_;
  MixturePoint point_;
  std::vector<TileState> states_;
  std::vector<TileSums> sums_;
  double work_ = 0;
};

}  // namespace wgfe

#endif  // WGFE_MIXTURE_LIKELIHOOD_H_

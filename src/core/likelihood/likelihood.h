// The penalised log-likelihood of the mixture, in the coordinates of a
// TiledPanel.
// "The penalties" in mixture/README.md explains them.
#ifndef WGFE_LIKELIHOOD_LIKELIHOOD_H_
#define WGFE_LIKELIHOOD_LIKELIHOOD_H_

#include "density/student_t.h"
#include "density/tile_pass.h"

namespace wgfe {

// What all the fits of one model to one sample share.
struct MixtureProblem {
  // The weights are rescaled to sum to `total_weight` over the units.
  MixtureProblem(const Panel& panel, const Scaling& scaling, const Model& form,
                 MixtureOptions given, bool groups_known, double total_weight,
                 const Runtime& runtime);

  // The fewest degrees of freedom that may be estimated.
  double least_df() const;

  TiledPanel data;
  Model model;
  MixtureOptions options;
  bool known;
  std::vector<Feature> first_values;  // of the predetermined regressors
  double typical_variance = 0;        // of a residual; 0 turns its penalty off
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
  // The parameters from this one up to the logit have bounds.
  int first_bounded() const {
    return point_.free() ? index().df() : index().shape();
  }
  // A count of the arithmetic done so far, in about nanoseconds.
  double work() const { return work_; }

  // Holds each slot in the group given, or leaves it free if that is -1. An
  // empty list frees all.
  void pin(const Labels& groups);
  // Builds the features from the group effects in `values`. Its logit
  // coefficients belong to the features `kept`, and are reset if the new ones
  // are others.
  void build_features(Vector& values, const std::vector<int>& kept);

  void move_to(const Vector& values);
  // Also sets `information`, if it is given, to MeanInformation::total().
  Evaluation evaluate(const Vector& values, Matrix* information = nullptr);

  // Calls body(block, tile, state) for every tile, a block to a thread.
  using TileBody = std::function<void(int, int, TileState&)>;
  void over_tiles(const Vector& values, const TileBody& body);
  int n_blocks() const { return static_cast<int>(states_.size()); }

  // Completes a gradient that was read from TileSums::gradient, given
  // TileSums::shape and the derivative of the density's constants in df.
  void chain_rule(const Matrix& in_shape, double constants,
                  double* gradient) const;
  // What the penalty on a small scale adds to a group's sum of squared
  // standardised residuals.
  double floor_squares(int group) const;

 private:
  void add_penalties(Evaluation& result) const;

  const MixtureProblem& problem_;
  Runtime runtime_;
  ErrorShape shape_;
  Features features_;
  LaneArray exclusions_;
  MixturePoint point_;
  std::vector<TileState> states_;
  double work_ = 0;
};

// The units' values of an array of TileState that is by group, a column for
// each slot.
Matrix by_slot(Likelihood& likelihood, const Vector& values,
               LaneArray TileState::*member);

}  // namespace wgfe

#endif  // WGFE_LIKELIHOOD_LIKELIHOOD_H_

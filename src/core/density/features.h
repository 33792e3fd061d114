// What a unit's regressors say about its group: the columns of the logit.
//
// Misplacing units biases the slopes only through x'(alpha_g - alpha_h), so
// each regressor's path enters by its products with the contrasts of the group
// effects, and by its sum. Few units get the sums alone. A predetermined
// regressor enters only by its first value. With gaps, the size of each group's
// effects in the periods seen enters too, because the products grow with it.
#ifndef WGFE_DENSITY_FEATURES_H_
#define WGFE_DENSITY_FEATURES_H_

#include "density/mixture_model.h"
#include "density/tiled_panel.h"

namespace wgfe {

// One feature before whitening: a sum over a unit's rows of `path` times a
// regressor, or of `path` alone; or `factor` times the difference between a
// regressor's first value and `path` in that period.
struct Feature {
  enum class Source { kRegressor, kFirstValue, kObserved };
  Source source;
  int regressor;  // unused for kObserved
  Vector path;    // by period
  double factor = 1;
};

// A logit that any panel with the same Scaling can be put through.
struct Logit {
  std::vector<Feature> features;
  Matrix coefficients;  // the intercept and then the features, by groups
};

class Features {
 public:
  // The intercept alone.
  explicit Features(const TiledPanel& data);
  // The intercept, then features with a mean of 0 and an identity covariance.
  // `effects` are periods by groups, and `first` is from first_values().
  void build(const Matrix& effects, const std::vector<Feature>& first,
             const Runtime& runtime);
  // The intercept and these features as they are. Returns their moments.
  Matrix measure(std::vector<Feature> features, const Runtime& runtime);

  int size() const { return static_cast<int>(kept_.size()); }
  const Lanes* values(int tile) const { return &values_[1L * tile * stride_]; }
  // Which of the candidates these are. Coefficients carry over between two sets
  // of features that agree in this.
  const std::vector<int>& kept() const { return kept_; }
  // Whether other group effects would give other features.
  bool uses_paths() const { return uses_paths_; }
  // Undoes the whitening, given each group's coefficients in turn.
  Logit logit(const double* coefficients, int n_groups) const;

 private:
  void whiten(Matrix moments, const Runtime& runtime);

  const TiledPanel& data_;
  std::vector<Feature> candidates_;
  int stride_ = 1;
  bool uses_paths_ = false;
  LaneArray values_;
  std::vector<int> kept_{0};
  Matrix root_{1, 1, 1};  // of the moments, with its diagonal inverted
};

// The first value of each predetermined regressor, less the mean first value of
// the units that begin in the same period.
std::vector<Feature> first_values(const TiledPanel& data,
                                  const std::vector<bool>& predetermined);

}  // namespace wgfe

#endif  // WGFE_DENSITY_FEATURES_H_

// One ascent of the mixture's likelihood, from a start to a local maximum.
#ifndef WGFE_MIXTURE_LOCAL_FIT_H_
#define WGFE_MIXTURE_LOCAL_FIT_H_

#include "likelihood/maximiser.h"
#include "mixture/sized_grouping.h"

namespace wgfe {

// Where an ascent ended. Groups are listed by slot.
struct Candidate {
  Correlation correlation = Correlation::kIndependent;
  ParameterIndex index;
  Vector values;
  std::vector<int> features;  // Features::kept()
  Labels groups;              // the likeliest
  Labels pinned;              // as for Likelihood::pin()
  int n_held = 0;  // the pinned units that are likelier in another group
  double objective = -kInfinity;
  double log_likelihood = 0;
  int n_parameters = 0;
  bool converged = false;
  double typical_variance = 0;  // the problem's
};

// The variance of the median unit's residuals when least squares is fitted to
// `groups`, to the nearest power of two so that similar groupings agree on it.
double typical_variance(const MixtureProblem& problem, const Labels& groups,
                        const Runtime& runtime);

class LocalFit {
 public:
  // Starts at the fit to these groups.
  LocalFit(const MixtureProblem& problem, Correlation correlation,
           const Labels& groups, const Runtime& runtime);
  // Starts at a candidate, which may have another shape or, if it has no pinned
  // units, come from another sample with the same Scaling.
  LocalFit(const MixtureProblem& problem, Correlation correlation,
           const Candidate& from, const Runtime& runtime);

  // Moves the start to the fit to these groups, from the present parameters.
  // Those that cannot spare a unit keep theirs pinned.
  void regroup(const Labels& groups);

  // Maximises in rounds, each with features built from the last one's paths. A
  // group that is the likeliest for too few units has its nearest ones pinned,
  // and the objective is minus infinity if that fails.
  Candidate climb(const Precision& precision);

  // A bound of the shape or of the degrees of freedom is a stationary point
  // even if the objective rises inward. Steps off such a point, and returns
  // whether it was one.
  bool leave_saddle();

  Likelihood& likelihood() { return likelihood_; }
  Maximiser& maximiser() { return maximiser_; }
  const Vector& values() const { return values_; }

 private:
  Ascent run_rounds(const Precision& precision);
  void pin(Labels groups);
  // These two return whether they changed any pin.
  bool release_large_groups(const SizedGrouping& likeliest);
  bool pin_small_groups(const Matrix& log_joint, SizedGrouping sizes);

  Likelihood likelihood_;
  Maximiser maximiser_{likelihood_};
  Vector values_;
  Labels pinned_;
  bool may_release_ = false;  // the pins are those of regroup()
};

}  // namespace wgfe

#endif  // WGFE_MIXTURE_LOCAL_FIT_H_

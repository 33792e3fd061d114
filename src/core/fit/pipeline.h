// The steps that every method shares: classify the units, then estimate at that
// classification. resample/ repeats both, and R reports the result.
#ifndef WGFE_FIT_PIPELINE_H_
#define WGFE_FIT_PIPELINE_H_

#include <functional>
#include <optional>

#include "effects/standardise.h"
#include "search/control.h"

namespace wgfe {

// A panel and what to fit to it.
struct Job {
  Panel panel;
  Model model;
  Control control = {};
  Labels labels = {};  // the groups if they are given, and otherwise empty
  // In a bootstrap sample, each unit's number in the original panel.
  Units units = {};

  int original(int unit) const { return units.empty() ? unit : units[unit]; }
};

struct Classification {
  Labels labels;
  Matrix probabilities = {};  // units by groups; empty if the labels are all
  SearchReport report = {};
  // A first guess at the weight of each group's rows; empty for all 1.
  Vector group_weights = {};
  // The criterion, if the groups were found from a model other than the job's.
  std::optional<double> objective = {};
  // The search's coordinates, if it has already worked them out.
  std::shared_ptr<const Standardised> data = nullptr;
};

// What the bootstrap keeps of a fit. A method may leave the last two empty.
struct Estimates {
  Vector slopes;  // NaN where one cannot be estimated
  bool converged = true;
  Matrix effects = {};  // periods by groups
  Labels labels = {};
};

// Each of these throws Unfittable if the job cannot be done. The bootstrap
// calls a procedure from several threads at once.
using Classifier = std::function<Classification(const Job&, const Runtime&)>;
using Estimator =
    std::function<Estimates(const Job&, Classification, const Runtime&)>;
using Procedure = std::function<Estimates(const Job&, const Runtime&)>;

// A joint estimator, such as the mixture, is a Procedure by itself.
inline Procedure in_two_steps(Classifier classifier, Estimator estimator) {
  return [classifier = std::move(classifier), estimator = std::move(estimator)](
             const Job& job, const Runtime& runtime) {
    return estimator(job, classifier(job, runtime), runtime);
  };
}

}  // namespace wgfe

#endif  // WGFE_FIT_PIPELINE_H_

// What the search and the final fit need to know about an estimator. Each
// criterion implements this in its own folder, and is listed in
// fit/criteria.cpp.
#ifndef WGFE_PARTITION_CRITERION_H_
#define WGFE_PARTITION_CRITERION_H_

#include "effects/standardise.h"
#include "partition/assigner.h"
#include "partition/partition.h"

namespace wgfe {

// The matrices of a criterion that weighs a unit's residuals by a matrix, in
// the units of the outcome. The lists have an entry for each group.
struct CovarianceFit {
  double objective = 0;             // tr Omega
  Matrix barycenter;                // Omega
  std::vector<Matrix> covariances;  // Sigma_g
  std::vector<Matrix> weights;      // A_g
  std::vector<Matrix> roots;        // of the weights
  std::vector<bool> singular;       // where an eigenvalue met its floor
  bool converged = true;
};

class Criterion {
 public:
  virtual ~Criterion() = default;

  // The local search and the assignment rule on a standardised `panel`, which
  // must outlive them.
  virtual std::unique_ptr<Partition> make_partition(
      const Panel& panel, const Model& model, const Runtime& runtime) const = 0;
  virtual std::unique_ptr<Assigner> make_assigner(
      const Panel& panel, const Model& model, const Runtime& runtime) const = 0;

  // The fewest units from which a group's spread can be estimated.
  virtual int least_size(const Panel& panel) const = 0;
  // The work of pricing every unit's moves once, on the scale of
  // Partition::work().
  virtual double sweep_work(const Panel& panel, const Model& model) const = 0;

  // Whether the groups' variances enter the assignment rule.
  virtual bool uses_variances() const = 0;
  // Whether the slopes weigh each group's rows by 1 / sigma_g.
  virtual bool scales_by_sigma() const = 0;
  // The criterion that ignores the variances: least squares.
  virtual const Criterion& unweighted() const = 0;
  // Cheaper criteria whose best groupings are worth starting from.
  virtual std::vector<const Criterion*> warm_starts() const { return {}; }
  // A number of its own, which gives its preliminary searches their own random
  // stream.
  virtual Seed stream() const = 0;

  // Whether the criterion has matrices, and those at the grouping `labels`.
  virtual bool has_covariances() const { return false; }
  virtual CovarianceFit fit_covariances(const Standardised& /*data*/,
                                        const Labels& /*labels*/,
                                        const Runtime& /*runtime*/) const {
    return {};
  }
  // The value that is reported, from each group's mass and residual standard
  // deviation and from the result of fit_covariances().
  virtual double objective(const Vector& mass, const Vector& sigma,
                           const CovarianceFit& covariance) const = 0;
};

// Shorthands for the model's own criterion.
inline std::unique_ptr<Partition> make_partition(const Panel& panel,
                                                 const Model& model,
                                                 const Runtime& runtime) {
  return model.criterion->make_partition(panel, model, runtime);
}
inline std::unique_ptr<Assigner> make_assigner(const Panel& panel,
                                               const Model& model,
                                               const Runtime& runtime) {
  return model.criterion->make_assigner(panel, model, runtime);
}
inline double sweep_work(const Panel& panel, const Model& model) {
  return model.criterion->sweep_work(panel, model);
}

}  // namespace wgfe

#endif  // WGFE_PARTITION_CRITERION_H_

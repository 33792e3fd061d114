#include "base/floating_point.h"
#include "covariance/covariance_criterion.h"

#include "covariance/covariance_solver.h"
#include "squares/squares_criterion.h"

namespace wgfe {

namespace {

class CovarianceCriterion final : public Criterion {
 public:
  std::unique_ptr<Partition> make_partition(
      const Panel& panel, const Model& model,
      const Runtime& runtime) const override {
    return covariance_partition(panel, model, runtime);
  }
  // Starting groupings come from WGFE's rule, which needs no covariances.
  std::unique_ptr<Assigner> make_assigner(
      const Panel& panel, const Model& model,
      const Runtime& runtime) const override {
    return squares_assigner(panel, model, runtime);
  }

  int least_size(const Panel& panel) const override {
    return panel.n_periods() + 1;
  }
  double sweep_work(const Panel& panel, const Model& model) const override {
    return 1.0 * panel.n_units() * model.n_groups *
           square(panel.n_periods() + 4);
  }

  bool uses_variances() const override { return true; }
  bool scales_by_sigma() const override { return false; }
  const Criterion& unweighted() const override { return gfe_criterion(); }
  std::vector<const Criterion*> warm_starts() const override {
    return {&gfe_criterion(), &wgfe_criterion()};
  }
  Seed stream() const override { return 2; }

  bool has_covariances() const override { return true; }
  CovarianceFit fit_covariances(const Standardised& data, const Labels& labels,
                                const Runtime& runtime) const override {
    CovarianceSolver solver(data.panel, data.model, runtime);
    solver.rebuild(labels);
    return solver.final_fit(data.scale);
  }
  double objective(const Vector& /*mass*/, const Vector& /*sigma*/,
                   const CovarianceFit& covariance) const override {
    return covariance.objective;
  }
};

}  // namespace

const Criterion& ggfe_criterion() {
  static const CovarianceCriterion criterion;
  return criterion;
}

}  // namespace wgfe

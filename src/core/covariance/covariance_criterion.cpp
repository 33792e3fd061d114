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
                                const Runtime& runtime) const override;
  double objective(const Vector& /*mass*/, const Vector& /*sigma*/,
                   const CovarianceFit& covariance) const override {
    return covariance.objective;
  }
};

CovarianceFit CovarianceCriterion::fit_covariances(
    const Standardised& data, const Labels& labels,
    const Runtime& runtime) const {
  const int n_periods = data.panel.n_periods();
  const double variance = square(data.scale);
  CovarianceSolver solver(data.panel, data.model, runtime);
  solver.rebuild(labels);
  const double first = solver.solve(1e-14, 1000);
  // The criterion converges long before the slopes do, being flat at its
  // minimum.
  CovarianceFit fit;
  fit.objective = variance * solver.solve(-1, 20);

  fit.converged = std::abs(variance * first - fit.objective) <=
                  1e-8 * fit.objective + 1e-12 * variance;

  const Dense& factor = solver.barycenter().factor();
  Dense barycenter = factor * factor.transpose();
  barycenter.array() -= solver.level_variance() / n_periods;
  fit.barycenter = plain(variance * barycenter);
  Spectrum spectrum(n_periods);
  Dense covariance;
  for (int g = 0; g < data.model.n_groups; ++g) {
    solver.covariance(g, covariance);
    fit.covariances.push_back(plain(variance * covariance));
    fit.singular.push_back(solver.regularise(covariance, spectrum));
    fit.weights.push_back(plain(solver.barycenter().weight(g)));
    fit.roots.push_back(plain(square_root(solver.barycenter().weight(g))));
  }
  return fit;
}

}  // namespace

const Criterion& ggfe_criterion() {
  static const CovarianceCriterion criterion;
  return criterion;
}

}  // namespace wgfe

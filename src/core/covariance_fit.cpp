#include "covariance_fit.h"

#include "covariance_solver.h"

namespace wgfe {

CovarianceFit fit_covariances(const Standardised& data, const Labels& labels,
                              const Runtime& runtime) {
  const int n_periods = data.panel.n_periods();
  const double variance = square(data.scale);
  CovarianceSolver solver(data.panel, data.model, runtime);
  solver.rebuild(labels);
  solver.solve(1e-14, 1000);
  // The criterion settles long before the slopes do, being flat at its minimum.
  CovarianceFit fit;
  fit.objective = variance * solver.solve(-1, 20);

  const Dense& factor = solver.barycenter().factor();
  Dense barycenter = factor * factor.transpose();
  barycenter.array() -= solver.filler() / n_periods;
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

}  // namespace wgfe

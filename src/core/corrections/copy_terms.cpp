#include "base/floating_point.h"
#include "corrections/copy_terms.h"

#include "fit/unit_score.h"

namespace wgfe {

namespace {

void centre(Vector& values) {
  const double mean = sum_of(values) / static_cast<double>(values.size());
  for (double& value : values) value -= mean;
}

}  // namespace

CopyTerms::CopyTerms(const CorrectedFit& corrected, const Model& model,
                     const Dynamics& dynamics, const Runtime& runtime)
    : fit_(corrected.fit),
      panel_(fit_.absorber().panel()),
      first_copy_(corrected.spread.first_copy),
      terms_(panel_.n_regressors() + panel_.n_periods() + 1, panel_.n_units()),
      residuals_(panel_.n_rows()),
      unit_effects_(panel_.n_units()),
      serial_{0, 0, Vector(n_slopes())} {
  const int p = panel_.n_regressors();
  const Matrix responses = dynamics.impulse_responses(corrected.rho);
  PairWeights pairs(panel_, dynamics.position);
  UnitScore score(fit_, residuals_.data(), unit_effects_.data());
  runtime.over_units(panel_.n_units(), 1, [&](int /*block*/, int copy) {
    double* terms = terms_.col(copy);
    score.measure(copy, [&](int t, double move) { terms[p + t] = move; });
    std::copy_n(score.score().data(), p, terms);
    if (dynamics.n_lags() == 0) return;
    terms[terms_.rows() - 1] =
        add_serial_moment(copy, dynamics.position, score.deviations());
    serial_.total += terms[terms_.rows() - 1];
    const double squares = panel_.sum_of_squares(copy, residuals(copy)) *
                           fit_.estimate().weight[fit_.labels()[copy]];
    const Vector& by_distance = pairs.of(copy);
    for (int j = 0; j < dynamics.n_lags(); ++j) {
      // With factors, the absorber has a variable for each slope.
      const int regressor = dynamics.lags[j].regressor;
      const int k =
          panel_.n_factors() > 0 ? slope_index(model, regressor, 0) : regressor;
      terms[k] +=
          squares * dot(by_distance.data(), responses.col(j), responses.rows());
    }
  });
}

double CopyTerms::add_serial_moment(int copy, const std::vector<int>& position,
                                    const Matrix& x) {
  const int n = panel_.length(copy);
  if (n < 3) return 0;
  const int* period = panel_.periods(copy);
  centred_.assign(residuals(copy), residuals(copy) + n);
  centre(centred_);
  const double* e = centred_.data();
  product_.assign(n, 0.0);
  double pairs = 0;
  for (int r = 1; r < n; ++r) {
    if (position[period[r]] - position[period[r - 1]] != 1) continue;
    product_[r] += e[r - 1] / 2;
    product_[r - 1] += e[r] / 2;
    ++pairs;
  }
  add_scaled(product_.data(), pairs / n / (n - 1), e, n);
  centre(product_);
  const int g = fit_.labels()[copy];
  const double weight =
      fit_.estimate().weight[g] * panel_.total_weight(copy) / n;
  serial_.scale += weight * pairs / (n - 1) * dot(e, e, n);
  for (int k = 0; k < panel_.n_regressors(); ++k) {
    serial_.derivative[slope_index(fit_.form(), k, g)] -=
        2 * weight * dot(x.col(k), product_.data(), n);
  }
  return weight * dot(e, product_.data(), n);
}

}  // namespace wgfe

#include "designs.h"
#include "fit/fit.h"
#include "oracles.h"
#include "search/descent.h"

namespace wgfe::test {

namespace {

struct Covariances {
  std::vector<Matrix> by_group;
  Vector shares;
};

// Of y - x'slopes about its cell means, on a balanced panel.
Covariances residual_covariances(const Sample& sample, const Vector& slopes) {
  const auto& [panel, model, labels] = sample;
  const int n_periods = panel.n_periods();
  Vector net = variable(panel, 2);
  for (int k = 0; k < 2; ++k) {
    add_scaled(net.data(), -slopes[k], panel.column(k), panel.n_rows());
  }
  const Vector residuals = least_squares(effect_columns(panel, model, labels),
                                         net, row_weights(panel))
                               .residuals;
  const Vector mass = sum_by_group(panel, model, labels, residuals).mass;
  Covariances result{
      std::vector<Matrix>(model.n_groups, Matrix(n_periods, n_periods)), mass};
  for (double& share : result.shares) share /= panel.n_rows();
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const auto first = residuals.begin() + panel.first_row(unit);
    const Matrix r = as_column({first, first + n_periods});
    result.by_group[labels[unit]].add(
        r * transpose(r), panel.total_weight(unit) / mass[labels[unit]]);
  }
  return result;
}

// By the fixed-point iteration, with the roots taken outright.
Matrix barycenter(const Covariances& groups) {
  Matrix omega = groups.by_group[0];
  for (int step = 0; step < 40; ++step) {
    const Matrix root = power(omega, 0.5);
    Matrix mean(omega.rows(), omega.cols());
    for (std::size_t g = 0; g < groups.shares.size(); ++g) {
      mean.add(power(root * groups.by_group[g] * root, 0.5), groups.shares[g]);
    }
    const Matrix half = power(omega, -0.5) * mean;
    omega = half * transpose(half);
  }
  return omega;
}

double criterion(const Sample& sample, const Vector& slopes) {
  const Matrix omega = barycenter(residual_covariances(sample, slopes));
  double trace = 0;
  for (int t = 0; t < omega.rows(); ++t) trace += omega(t, t);
  return trace;
}

}  // namespace

TEST_SUITE_BEGIN("covariance");

TEST_CASE("the slopes minimise the trace of the residuals' barycenter") {
  for (const int options : std::vector<int>{0, kUnitWeights}) {
    INFO(describe(options));
    const Sample sample = draw_sample("ggfe", options, {36, 3});
    const Fit fit({sample.panel, sample.model, {}, sample.truth}, Runtime());
    const Estimate& estimate = fit.estimate();
    const Covariances expected = residual_covariances(sample, estimate.slopes);
    CHECK(estimate.converged);
    CHECK(gap(estimate.covariance.covariances[1], expected.by_group[1]) < 1e-7);
    CHECK(gap(estimate.covariance.barycenter, barycenter(expected)) < 1e-7);
    CHECK(estimate.objective == about(criterion(sample, estimate.slopes)));
    for (int k = 0; k < 2; ++k) {
      for (const double step : {-1e-4, 1e-4}) {
        Vector moved = estimate.slopes;
        moved[k] += step;
        CHECK(criterion(sample, moved) > estimate.objective);
      }
    }
  }
}

TEST_CASE("a descent's updates end at the value of a fresh fit") {
  for (const int options :
       std::vector<int>{0, kUnitWeights, kUnitEffects, kGroupSlope}) {
    INFO(describe(options));
    Sample sample = draw_sample("ggfe", options, {45, 3, 2});
    sample.model.min_size = 12;
    const Standardised data =
        standardise(sample.panel, sample.model, Runtime());
    const auto partition = make_partition(data.panel, data.model, Runtime());
    std::sort(sample.truth.begin(), sample.truth.end());
    partition->assign(sample.truth);
    const double start = partition->value();
    descend_to_local_minimum(*partition);
    const Fit fit({sample.panel, sample.model, {}, partition->labels()},
                  Runtime());
    CHECK(partition->value() < start);
    CHECK(partition->value() * square(data.scale) ==
          about(fit.estimate().objective, 1e-7));
  }
}

TEST_SUITE_END();

}  // namespace wgfe::test

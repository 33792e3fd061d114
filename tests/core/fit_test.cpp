#include "designs.h"
#include "fit/criteria.h"
#include "fit/sandwich.h"
#include "oracles.h"

namespace wgfe::test {

namespace {

// The slopes' clustered covariance, with the effects partialled out of `x`.
Matrix clustered_covariance(const Sample& sample, const DummyFit& fit) {
  const auto& [panel, model, labels] = sample;
  const Matrix dummies = effect_columns(panel, model, labels);
  Matrix x = regressor_columns(panel, model, labels, panel.n_regressors());
  Matrix weighted = x;
  Matrix scores(panel.n_clusters(), x.cols());
  for (int k = 0; k < x.cols(); ++k) {
    const Vector within =
        least_squares(dummies, {x.col(k), x.col(k + 1)}, fit.weights).residuals;
    for (int unit = 0; unit < panel.n_units(); ++unit) {
      for (int row = panel.first_row(unit); row < panel.first_row(unit + 1);
           ++row) {
        x(row, k) = within[row];
        weighted(row, k) = fit.weights[row] * within[row];
        scores(panel.cluster(unit), k) += weighted(row, k) * fit.residuals[row];
      }
    }
  }
  const Matrix moves = scores * power(transpose(x) * weighted, -1);
  return transpose(moves) * moves;
}

}  // namespace

TEST_SUITE_BEGIN("fit");

TEST_CASE("a fit at known groups is the regression on dummies") {
  for (const char* criterion : {"gfe", "wgfe"}) {
    for (const int options : every_design()) {
      INFO(std::string(criterion), ", ", describe(options));
      const auto [panel, model, truth] = draw_sample(criterion, options);
      const Fit fit({panel, model, {}, truth}, Runtime());
      DummyFit expected = dummy_fit(panel, model, truth);
      expected.coefs.resize(count_slopes(model, 2));
      CHECK(fit.estimate().converged);
      CHECK(gap(fit.estimate().slopes, expected.coefs) < 1e-8);
      CHECK(gap(fit.residuals(), expected.residuals) < 1e-8);
      // GFE reports its sum of squares, with the weights as they were given.
      const double total = model.criterion->scales_by_sigma()
                               ? 1
                               : panel.n_rows() * panel.weight_scale();
      CHECK(fit.estimate().objective == about(total * expected.value));
    }
  }
}

TEST_CASE("the slopes' errors are the clustered sandwich") {
  for (const int options :
       std::vector<int>{0, kGaps | kRowWeights, kGroupSlope,
                        kLinearPaths | kFactor, kClusters | kUnitWeights}) {
    INFO(describe(options));
    const Sample sample = draw_sample("wgfe", options);
    const Panel& panel = sample.panel;
    const Fit fit({panel, sample.model, {}, sample.truth}, Runtime());
    Vector residuals(panel.n_rows());
    const Sandwich errors = sandwich(fit, Runtime(), residuals.data(), nullptr);
    const DummyFit reference = dummy_fit(panel, sample.model, sample.truth);
    const double n = panel.n_rows();
    const double clusters = panel.n_clusters();
    const double top =
        panel.clustered() ? (n - 1) * clusters / (clusters - 1) : n;
    Matrix expected(errors.slopes.rows(), errors.slopes.cols());
    expected.add(clustered_covariance(sample, reference),
                 top / (n - reference.rank));
    CHECK(errors.n_parameters == reference.rank);
    CHECK(gap(errors.slopes, expected) < 1e-9);
  }
}

TEST_CASE("instruments give two-stage least squares") {
  auto [panel, model, truth] = draw_sample("gfe", kGaps | kRowWeights);
  Random random(2);
  Matrix instruments = random_matrix(panel.n_rows(), 2, random);
  add_scaled(instruments.col(0), 0.1, panel.column(1), panel.n_rows());
  Panel with_instruments = panel.head(2);
  with_instruments.borrow_column(instruments.col(0));
  with_instruments.borrow_column(instruments.col(1));
  with_instruments.borrow_column(panel.column(2));
  model.n_endogenous = 1;
  model.n_instruments = 2;
  const Fit fit({with_instruments, model, {}, truth}, Runtime());

  const Matrix exogenous = side_by_side(as_column(variable(panel, 0)),
                                        effect_columns(panel, model, truth));
  const Matrix first = side_by_side(instruments, exogenous);
  const Matrix fitted =
      first *
      as_column(
          least_squares(first, variable(panel, 1), row_weights(panel)).coefs);
  const Vector second = least_squares(side_by_side(fitted, exogenous),
                                      variable(panel, 2), row_weights(panel))
                            .coefs;
  CHECK(gap(fit.estimate().slopes, {second[1], second[0]}) < 1e-9);
}

TEST_CASE("an aliased slope is NaN, and impossible models are refused") {
  auto [panel, model, truth] = draw_sample("wgfe", 0);
  const Fit plain({panel, model, {}, truth}, Runtime());
  const Panel repeated = panel.pick({0, 0, 1, 2});
  const Vector slopes =
      Fit({repeated, model, {}, truth}, Runtime()).estimate().slopes;
  CHECK(std::isnan(slopes[1]));
  CHECK(gap({slopes[0], slopes[2]}, plain.estimate().slopes) < 1e-9);
  model.min_size = 8;
  const Model too_large = model;
  CHECK_THROWS_AS(Fit({repeated, too_large, {}, {}}, Runtime()), Unfittable);
  CHECK_THROWS_AS(find_criterion("ols"), std::invalid_argument);
}

TEST_SUITE_END();

}  // namespace wgfe::test

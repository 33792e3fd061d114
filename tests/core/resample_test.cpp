#include "designs.h"
#include "fit/classify.h"
#include "oracles.h"
#include "variance_test/innovations.h"
#include "variance_test/null_mixtures.h"
#include "variance_test/variance_test.h"

namespace wgfe::test {

namespace {

Resampling plan_for(const Sample& sample, int first_draw, int n_draws) {
  return {{sample.panel, sample.model, {}, sample.truth},
          false,
          first_draw,
          n_draws};
}

// The correlation of each row with the unit's previous one.
double serial_correlation(const Vector& values, int n_periods) {
  double products = 0;
  double squares = 0;
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (row % n_periods == 0) continue;
    products += values[row] * values[row - 1];
    squares += square(values[row - 1]);
  }
  return products / squares;
}

}  // namespace

TEST_SUITE_BEGIN("inference");

TEST_CASE("tau is the gap between the squared WGFE and the GFE criterion") {
  for (const int options : every_design()) {
    INFO(describe(options));
    const Sample sample = draw_sample("wgfe", options);
    const DummyFit fit = dummy_fit(sample.panel, sample.model, sample.truth);
    const double variance =
        (fit.ssr[0] + fit.ssr[1] + fit.ssr[2]) / sample.panel.n_rows();
    const VarianceTest test = variance_test(
        plan_for(sample, 0, 0), VarianceNull::kBootstrap, 1, Runtime());
    CHECK(test.observed.tau == about(variance - square(fit.value), 1e-7));
  }
}

TEST_CASE(
    "the null mixtures start at the fit, and keep the form of its paths") {
  for (const int options : every_design()) {
    INFO(describe(options));
    const auto [panel, model, truth] = draw_sample("wgfe", options, {30});
    const Fit fit({panel, model, {}, truth}, Runtime());
    for (const auto fit_mixture :
         {fit_normal_mixture, fit_innovation_mixture}) {
      SoftGroups groups(panel, model, fit);
      Random random(1);
      Labels labels(30);
      Vector residuals(panel.n_rows());
      groups.draw(random, labels, residuals);
      CHECK(labels == truth);
      if (panel.weights_by_unit())
        CHECK(gap(residuals, fit.residuals()) < 1e-8);

      fit_mixture(groups, Runtime());
      groups.draw(random, labels, residuals);
      Vector mean = variable(panel, 2);
      add_scaled(mean.data(), -1, residuals.data(), panel.n_rows());
      const Matrix x = side_by_side(regressor_columns(panel, model, labels, 2),
                                    effect_columns(panel, model, labels));
      CHECK(gap(least_squares(x, mean).residuals, Vector(mean.size())) < 1e-7);
    }
  }
}

TEST_CASE("permuting keeps serial correlation, and evens out the variances") {
  constexpr int kUnits = 2000;
  constexpr int kPeriods = 6;
  const Panel panel = draw_sample("gfe", 0, {kUnits, kPeriods}).panel;
  Random random(5);
  Vector errors(panel.n_rows());
  for (int row = 0; row < panel.n_rows(); ++row) {
    const double scale = row < panel.n_rows() / 2 ? 1 : 3;
    errors[row] = scale * random.normal() +
                  (row % kPeriods > 0 ? 0.7 * errors[row - 1] : 0);
  }
  permute_innovations(Strata(panel), random, errors);
  const int half = panel.n_rows() / 2;
  const double ratio = dot(&errors[half], &errors[half], half) /
                       dot(errors.data(), errors.data(), half);
  CHECK(std::abs(ratio - 1) < 0.2);  // it was 9
  CHECK(std::abs(serial_correlation(errors, kPeriods) - 0.7) < 0.05);
}

TEST_CASE("a draw depends only on its number, not on threads or its batch") {
  const Sample sample = draw_sample("wgfe", kGaps, {40});
  for (const VarianceNull null :
       {VarianceNull::kBootstrap, VarianceNull::kPermutation}) {
    const Vector all =
        variance_test(plan_for(sample, 0, 8), null, 9, Runtime()).draws;
    const Vector last =
        variance_test(plan_for(sample, 5, 3), null, 9, threaded(3)).draws;
    CHECK(last == Vector(all.begin() + 5, all.end()));
    CHECK(all[0] != all[1]);
  }
  const Procedure procedure = in_two_steps(classify, by_least_squares);
  const auto all = bootstrap(plan_for(sample, 0, 4), procedure, Runtime());
  const auto last = bootstrap(plan_for(sample, 2, 2), procedure, threaded(2));
  CHECK(last[1].value().slopes == all[3].value().slopes);
  CHECK(last[0].value().slopes != all[3].value().slopes);
}

TEST_CASE("stopping early leaves out no draw before the deciding one") {
  Resampling plan = plan_for(draw_sample("gfe", 0, {40}), 0, 40);
  plan.known = true;
  // Arbitrary groups have equal variances, so many draws reach the statistic.
  for (int unit = 0; unit < 40; ++unit) plan.labels[unit] = unit / 14;
  const VarianceNull null = VarianceNull::kPermutation;
  const VarianceTest all = variance_test(plan, null, 41, Runtime());
  const Vector few = variance_test(plan, null, 2, threaded(3)).draws;
  int needed = 0;
  for (int reached = 0; reached < 2; ++needed) {
    CHECK(few.at(needed) == all.draws[needed]);
    if (all.draws[needed] >= all.observed.relative) ++reached;
  }
  CHECK(std::isnan(variance_test(plan, null, 2, Runtime()).draws.at(needed)));
}

TEST_SUITE_END();

}  // namespace wgfe::test

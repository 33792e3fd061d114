#include "corrections/corrected_errors.h"
#include "designs.h"
#include "oracles.h"

namespace wgfe::test {

namespace {

// Takes the second regressor for the outcome's lag, one period a step.
Dynamics one_lag(const Panel& panel) {
  Dynamics dynamics{{{1}}, {}};
  for (int t = 0; t < panel.n_periods(); ++t) dynamics.position.push_back(t);
  return dynamics;
}

// The lag's recentred score, from the residuals of a regression on dummies.
double recentred_score(const Sample& sample, double rho, const Vector& weight) {
  const auto& [panel, model, labels] = sample;
  Vector weights = row_weights(panel);
  for (int i = 0; i < panel.n_units(); ++i) {
    for (int r = 0; r < panel.length(i); ++r) {
      weights[panel.first_row(i) + r] *= weight[labels[i]];
    }
  }
  Vector net = variable(panel, 2);
  add_scaled(net.data(), -rho, panel.column(1), panel.n_rows());
  const Matrix others = side_by_side(regressor_columns(panel, model, labels, 1),
                                     effect_columns(panel, model, labels));
  const Vector e = least_squares(others, net, weights).residuals;
  double score = 0;
  for (int i = 0; i < panel.n_units(); ++i) {
    const double* w = &weights[panel.first_row(i)];
    const int* period = panel.periods(i);
    double squares = 0;
    double responses = 0;
    double pairs = 0;
    for (int t = 0; t < panel.length(i); ++t) {
      const double residual = e[panel.first_row(i) + t];
      score += w[t] * panel.values(i, 1)[t] * residual;
      squares += w[t] * square(residual);
      for (int s = 0; s < t; ++s) {
        responses += w[s] * w[t] * std::pow(rho, period[t] - period[s] - 1);
        pairs += 2 * w[s] * w[t];
      }
    }
    if (pairs > 0) score += squares * responses / pairs;
  }
  return score;
}

// The same sample with an outcome that depends little on the lag, so that the
// equation has a root.
Sample with_weak_lag(Sample sample) {
  const Vector coefs =
      dummy_fit(sample.panel, sample.model, sample.truth).coefs;
  const Panel panel = sample.panel;
  sample.panel = panel.head(2);
  double* outcome = sample.panel.new_column();
  for (int row = 0; row < panel.n_rows(); ++row) {
    outcome[row] =
        (panel.column(2)[row] -
         coefs[slope_index(sample.model, 1, 0)] * panel.column(1)[row]) /
        3;
  }
  return sample;
}

}  // namespace

TEST_SUITE_BEGIN("corrections");

TEST_CASE("the Nickell correction is a root of the recentred score") {
  for (const int options : every_design()) {
    INFO(describe(options));
    const Sample sample =
        with_weak_lag(draw_sample("wgfe", options | kUnitEffects));
    const Corrections corrections{one_lag(sample.panel), std::nullopt};
    const auto corrected = correct(
        {sample.panel, sample.model, {}, sample.truth}, corrections, Runtime());
    const Vector& weight = corrected->fit.estimate().weight;
    const double rho = corrected->rho[0];
    CHECK(std::abs(recentred_score(sample, rho, weight)) < 1e-5);
    CHECK(recentred_score(sample, rho - 0.01, weight) > 0.01);
  }
}

TEST_CASE("units spread evenly over the groups give the one-group fit") {
  for (const int options : every_design()) {
    INFO(describe(options));
    auto [panel, model, truth] = draw_sample("wgfe", options & ~kGroupSlope);
    const Dynamics none{{}, one_lag(panel).position};
    const CorrectedFit spread({panel, model}, none,
                              {{truth, Matrix(panel.n_units(), 3, 1.0 / 3)}},
                              Runtime());
    model.n_groups = 1;
    Vector slopes = dummy_fit(panel, model, Labels(panel.n_units(), 0)).coefs;
    slopes.resize(2);
    CHECK(gap(spread.fit.estimate().slopes, slopes) < 1e-7);
  }
}

TEST_CASE("both corrections give one result on any number of threads") {
  const auto [panel, model, truth] = with_weak_lag(
      draw_sample("wgfe", kGaps | kUnitEffects | kClusters, {90, 6, 2, 2}));
  Job job{panel, model};
  job.control.warm = {truth};
  job.control.starts = 1;
  Corrections corrections{one_lag(panel), MixtureOptions(), 90};
  corrections.mixture->correlation = Correlation::kIndependent;
  corrections.mixture->predetermined = {false, false};
  corrections.mixture->position = corrections.dynamics.position;
  const auto errors_on = [&](const Runtime& runtime) {
    return corrected_errors(job, corrections,
                            *correct(job, corrections, runtime), runtime);
  };
  const CorrectedErrors serial = errors_on(Runtime());
  CHECK(serial.sandwich.slopes(1, 1) > 0);
  CHECK(gap(serial.influence, errors_on(threaded(3)).influence) == 0);
}

TEST_SUITE_END();

}  // namespace wgfe::test

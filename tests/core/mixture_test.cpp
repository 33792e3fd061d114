#include "designs.h"
#include "likelihood/curvature.h"
#include "likelihood/sparse_ldl.h"
#include "mixture/mixture_errors.h"
#include "oracles.h"

namespace wgfe::test {

namespace {

constexpr double kPi = 3.141592653589793;

MixtureOptions options_for(const Panel& panel, Correlation correlation) {
  MixtureOptions options;
  options.correlation = correlation;
  options.predetermined.assign(panel.n_regressors(), false);
  // The periods are unevenly spaced.
  for (int t = 0; t < panel.n_periods(); ++t) {
    options.position.push_back(t + t / 2);
  }
  return options;
}

// Calls body(fit, values) near the start that the true groups give, for each
// shape on several designs.
void for_each_point(const std::function<void(LocalFit&, const Vector&)>& body) {
  for (const Correlation correlation :
       {Correlation::kIndependent, Correlation::kAr1, Correlation::kFree}) {
    for (const int options :
         std::vector<int>{0, kGaps | kGroupSlope, kUnitWeights | kFactor,
                          kGaps | kUnitEffects}) {
      INFO("shape ", static_cast<int>(correlation), ", ", describe(options));
      const auto [panel, model, truth] = draw_sample("wgfe", options, {45});
      const Runtime runtime;
      MixtureProblem problem(panel, Scaling(panel, model.unit_effects, runtime),
                             model, options_for(panel, correlation), false,
                             panel.n_units(), runtime);
      const Labels groups = problem.data.by_slot(truth);
      problem.typical_variance = typical_variance(problem, groups, runtime);
      LocalFit fit(problem, correlation, groups, runtime);
      Vector values = fit.values();
      fit.likelihood().build_features(values, {});
      Random random(3);
      for (double& value : values) value += 0.1 * random.normal();
      body(fit, values);
    }
  }
}

// Central differences of `f` in each parameter, a column for each.
Matrix differentiate(const Vector& values,
                     const std::function<Vector(const Vector&)>& f) {
  constexpr double kStep = 1e-5;
  const int n_results = static_cast<int>(f(values).size());
  Matrix result(n_results, static_cast<int>(values.size()));
  for (int k = 0; k < result.cols(); ++k) {
    for (const double sign : {-1, 1}) {
      Vector moved = values;
      moved[k] += sign * kStep;
      add_scaled(result.col(k), sign / (2 * kStep), f(moved).data(), n_results);
    }
  }
  return result;
}

// Picks a unit's periods, and with unit effects takes their Helmert contrasts.
Matrix projection(const Panel& panel, int unit, bool unit_effects) {
  const int* period = panel.periods(unit);
  Matrix result(panel.length(unit) - (unit_effects ? 1 : 0), panel.n_periods());
  for (int r = 0; r < result.rows(); ++r) {
    if (!unit_effects) {
      result(r, period[r]) = 1;
      continue;
    }
    const double norm = std::sqrt((r + 1.0) * (r + 2));
    for (int s = 0; s <= r; ++s) result(r, period[s]) = 1 / norm;
    result(r, period[r + 1]) = -(r + 1) / norm;
  }
  return result;
}

double t_density(const Matrix& r, const Matrix& scale, double df) {
  const double n = r.rows();
  const double distance = (transpose(r) * power(scale, -1) * r)(0, 0);
  return std::exp(std::lgamma((df + n) / 2) - std::lgamma(df / 2) -
                  (n * std::log(df * kPi) + log_determinant(scale) +
                   (df + n) * std::log1p(distance / df)) /
                      2);
}

Matrix residual_path(const TiledPanel& data, const MixturePoint& point,
                     int slot, int g) {
  const int tile = slot / kLanes;
  const auto value = [&](int k, int cell) {
    return data.values(tile, k)[cell].lane[slot % kLanes];
  };
  Matrix path(data.n_periods(), 1);
  for (int cell = 0; cell < data.n_cells(tile); ++cell) {
    const int t = data.periods(tile)[cell];
    path(t, 0) = value(2, cell) - point.values[point.index.effect(t, g)];
    for (int k = 0; k < 2; ++k) {
      path(t, 0) -= value(k, cell) * point.values[point.index.slope(k, g)];
    }
  }
  data.over_levels(slot, [&](int cell, int level) {
    path(data.periods(tile)[cell], 0) -=
        point.values[point.index.absorbed(level)];
  });
  return path;
}

Matrix whole_shape(const Likelihood& likelihood) {
  return likelihood.shape().whole_matrix(likelihood.point().values.data() +
                                         likelihood.index().shape());
}

// A unit's weighted log-likelihood, at the point that `likelihood` is at.
double unit_likelihood(const Likelihood& likelihood, int slot) {
  const TiledPanel& data = likelihood.problem().data;
  const MixturePoint& point = likelihood.point();
  const Matrix seen =
      projection(data.panel(), data.unit(slot), data.unit_effects());
  const Matrix shape = seen * whole_shape(likelihood) * transpose(seen);
  const Lanes* features = likelihood.features().values(slot / kLanes);
  double mixed = 0;
  double total_odds = 0;
  for (int g = 0; g < point.index.model.n_groups; ++g) {
    double odds = 1;
    for (int k = 0; k < point.index.n_logit; ++k) {
      odds *= std::exp(features[k].lane[slot % kLanes] *
                       point.values[point.index.logit(g) + k]);
    }
    Matrix scale(shape.rows(), shape.cols());
    scale.add(shape, std::exp(2 * point.values[point.index.scale(g)]));
    mixed += odds * t_density(seen * residual_path(data, point, slot, g), scale,
                              point.df);
    total_odds += odds;
  }
  return data.weight(slot) * std::log(mixed / total_odds);
}

}  // namespace

TEST_SUITE_BEGIN("mixture");

TEST_CASE("the likelihood is that of a mixture of multivariate t densities") {
  for_each_point([](LocalFit& fit, const Vector& values) {
    const Evaluation first = fit.likelihood().evaluate(values);
    double expected = 0;
    for (int slot = 0; slot < 45; ++slot)
      expected += unit_likelihood(fit.likelihood(), slot);
    CHECK(first.log_likelihood == about(expected));
    for_each_width([&] {
      const Evaluation again = fit.likelihood().evaluate(values);
      CHECK(again.objective == first.objective);
      CHECK(again.gradient == first.gradient);
    });
  });
}

TEST_CASE("a unit's score is the derivative of its own likelihood") {
  for_each_point([](LocalFit& fit, const Vector& values) {
    constexpr int kSlot = 42;  // in a tile that is not full
    Likelihood& likelihood = fit.likelihood();
    Vector found;
    over_scores(likelihood, values,
                [&](int /*block*/, int slot, const Vector& score) {
                  if (slot == kSlot) found = score;
                });
    const Matrix expected = differentiate(values, [&](const Vector& moved) {
      likelihood.move_to(moved);
      return Vector{unit_likelihood(likelihood, kSlot)};
    });
    CHECK(gap(found, expected.values()) < 1e-7);
  });
}

TEST_CASE("the gradient and the Hessian agree with finite differences") {
  for_each_point([](LocalFit& fit, const Vector& values) {
    Likelihood& likelihood = fit.likelihood();
    const Matrix gradient = differentiate(values, [&](const Vector& moved) {
      return Vector{likelihood.evaluate(moved).objective};
    });
    CHECK(gap(likelihood.evaluate(values).gradient, gradient.values()) < 1e-7);
    Matrix expected = differentiate(values, [&](const Vector& moved) {
      return likelihood.evaluate(moved).gradient;
    });
    const Matrix lower = negative_hessian(likelihood, values);
    Matrix found = lower;
    for (int j = 0; j < lower.cols(); ++j) {
      for (int i = j; i < lower.rows(); ++i)
        found(i, j) = found(j, i) = -lower(i, j);
    }
    CHECK(gap(found, expected) < 1e-4);
  });
}

// With every unit pinned, the logit's curvature is all that the gradient shows.
TEST_CASE("the sampled information on the logit is near its curvature") {
  const auto [panel, model, truth] =
      draw_sample("wgfe", kUnitWeights, {21000, 3});
  const Runtime runtime;
  MixtureProblem problem(panel, Scaling(panel, false, runtime), model,
                         options_for(panel, Correlation::kIndependent), false,
                         panel.n_units(), runtime);
  const Labels groups = problem.data.by_slot(truth);
  problem.typical_variance = typical_variance(problem, groups, runtime);
  LocalFit fit(problem, Correlation::kIndependent, groups, runtime);
  Likelihood& likelihood = fit.likelihood();
  Vector values = fit.values();
  likelihood.build_features(values, {});
  likelihood.pin(groups);
  const int first = likelihood.index().logit(0);
  Random random(3);
  Vector logit(values.size() - first);
  for (double& value : logit) value = 0.5 * random.normal();
  const auto gradient = [&](const Vector& at) {
    std::copy(at.begin(), at.end(), values.begin() + first);
    const Vector whole = likelihood.evaluate(values).gradient;
    return Vector(whole.begin() + first, whole.end());
  };
  Matrix expected = differentiate(logit, gradient);
  for (int j = 0; j < expected.cols(); ++j) {
    for (int i = 0; i < expected.rows(); ++i) expected(i, j) *= i < j ? 0 : -1;
  }
  const Matrix found = logit_information(likelihood, values, 2);
  CHECK(gap(found, expected) < 0.05);
}

// The first panel runs its starts side by side, and the second its blocks.
TEST_CASE("a fit and its errors are the same on any number of threads") {
  for (const int n_units : {24, 16400}) {
    const auto [panel, model, truth] =
        draw_sample("wgfe", kGaps | kUnitWeights, {n_units, 3, 2, 3});
    const auto run = [&, &panel = panel, &model = model,
                      &truth = truth](int threads) {
      const bool large = n_units > 100;
      Control control;
      control.short_search = large;
      MixtureFit fit(
          panel, model,
          options_for(panel, large ? Correlation::kAr1 : Correlation::kAuto),
          control, large ? truth : Labels(), n_units, threaded(threads));
      Vector results = mixture_errors(fit).joint.values();
      results.push_back(fit.estimate().objective);
      return results;
    };
    CHECK(run(1) == run(3));
  }
}

TEST_CASE("an ascent ends where the gradient vanishes") {
  for_each_point([](LocalFit& fit, Vector values) {
    const double start = fit.likelihood().evaluate(values).objective;
    const Ascent ascent = fit.maximiser().run(values, 1e-10, 2000);
    const Evaluation end = fit.likelihood().evaluate(values);
    CHECK(ascent.converged);
    CHECK(end.objective > start);
    CHECK(gap(end.gradient, Vector(values.size())) < 0.01);
  });
}

TEST_CASE("an ascent that runs out of steps has not converged") {
  for_each_point([](LocalFit& fit, Vector values) {
    CHECK_FALSE(fit.maximiser().run(values, 1e-10, 1).converged);
  });
}

TEST_CASE("one group with independent normal errors is least squares") {
  const auto [panel, model, truth] =
      draw_sample("wgfe", kGaps | kUnitWeights, {40, 4, 1});
  MixtureOptions options = options_for(panel, Correlation::kIndependent);
  options.df = std::numeric_limits<double>::infinity();
  const MixtureFit fit(panel, model, options, {}, {}, 40, Runtime());
  CHECK(gap(fit.estimate().residuals,
            dummy_fit(panel, model, truth).residuals) < 1e-6);
}

TEST_CASE("the sparse factorisation solves a singular system as Eigen does") {
  const auto [panel, model, truth] = draw_sample("gfe", kGaps | kUnitEffects);
  const Matrix x = effect_columns(panel, model, truth);
  const Vector y = variable(panel, 2);
  Matrix solution = transpose(x) * as_column(y);
  const SparseLdl solver(transpose(x) * x, Runtime());
  solver.solve(solution.col(0));
  Matrix residuals = as_column(y);
  residuals.add(x * solution, -1);
  CHECK_FALSE(solver.indefinite());
  CHECK(gap(residuals.values(), least_squares(x, y).residuals) < 1e-10);
}

TEST_CASE("the lanes' exp and log agree with the standard library's") {
  for (double x = -200; x <= 0; x += 0.37) {
    Simd<2>::Real value{x, x / 300};
    LaneMath<2>::exponentiate(value);
    CHECK(value[0] / std::exp(x) == about(1, 1e-15));
    CHECK(value[1] == about(std::exp(x / 300), 1e-15));
    value = Simd<2>::Real{std::exp(x), std::exp(-x)};
    LaneMath<2>::take_log(value);
    CHECK(value[0] == about(x, 1e-15));
    CHECK(value[1] == about(-x, 1e-15));
  }
}

TEST_SUITE_END();

}  // namespace wgfe::test

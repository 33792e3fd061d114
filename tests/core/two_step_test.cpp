#include "two_step/two_step.h"

#include "designs.h"
#include "oracles.h"
#include "resample/resample.h"

namespace wgfe::test {

namespace {

// A sample whose outcome is replaced by a draw from the family.
Job draw_job(Family family, int options, Size size) {
  const Sample sample = draw_sample("gfe", options, size);
  Job job{sample.panel.head(2), sample.model, {}, sample.truth};
  double* outcome = job.panel.new_column();
  Random random(7);
  for (int row = 0; row < job.panel.n_rows(); ++row) {
    const double index = 0.2 * job.panel.column(0)[row] + random.normal();
    const double count = std::floor(std::exp(index));
    outcome[row] = family == Family::kPoisson ? count : std::min(count, 1.0);
  }
  return job;
}

}  // namespace

TEST_SUITE_BEGIN("two-step");

TEST_CASE("a row's score and information are derivatives of its loss") {
  const double h = 1e-5;
  for (const Family family :
       {Family::kGaussian, Family::kLogit, Family::kProbit, Family::kPoisson}) {
    for (const double eta : {-6.0, -0.5, 0.3, 4.0}) {
      for (const double y : {0.0, 0.4, 1.0}) {
        const RowLikelihood at = row_likelihood(family, y, eta);
        const RowLikelihood up = row_likelihood(family, y, eta + h);
        const RowLikelihood down = row_likelihood(family, y, eta - h);
        CHECK(at.score == about((down.loss - up.loss) / (2 * h), 1e-6));
        CHECK(at.observed == about((down.score - up.score) / (2 * h), 1e-6));
        CHECK(at.expected ==
              about(row_likelihood(family, mean_outcome(family, eta), eta)
                        .observed));
      }
    }
  }
}

TEST_CASE("the scores are orthogonal to the regressors and every dummy") {
  for (const Family family : {Family::kProbit, Family::kPoisson}) {
    for (const int options : every_design()) {
      INFO(describe(options));
      const Job job = draw_job(family, options, {45, 8});
      const Glm glm(job, {job.labels}, {family}, Runtime());
      CHECK(glm.converged());
      Vector scores = row_weights(job.panel);
      for (int row = 0; row < job.panel.n_rows(); ++row) {
        const double eta = glm.predictor()[row];
        const double y = job.panel.column(2)[row];
        scores[row] *= std::isinf(eta) ? y - mean_outcome(family, eta)
                                       : row_likelihood(family, y, eta).score;
      }
      const Matrix sums =
          transpose(as_column(scores)) *
          side_by_side(regressor_columns(job.panel, job.model, job.labels, 2),
                       effect_columns(job.panel, job.model, job.labels));
      CHECK(gap(sums, Matrix(1, sums.cols())) < 1e-6);
    }
  }
}

TEST_CASE("separation is traced to its regressor") {
  Job job = draw_job(Family::kLogit, 0, {45, 8});
  job.panel = job.panel.pick({0, 2, 2});
  Vector parts;
  try {
    const Glm glm(job, {job.labels}, {Family::kLogit}, Runtime());
  } catch (const Separation& separation) {
    parts = separation.parts;
  }
  REQUIRE(parts.size() == 2);
  CHECK(parts[0] < 1e-3 * parts[1]);
}

TEST_CASE("both steps give one result on any number of threads") {
  Job job = draw_job(Family::kLogit, 0, {16400, 2, 2});
  REQUIRE(count_blocks(job.panel.n_units(), 1) > 1);
  job.labels.clear();
  job.control.short_search = true;
  const Procedure procedure =
      two_step_procedure({MomentPanel{job.panel.pick({0})}, {Family::kLogit}});
  const Estimates alone = procedure(job, Runtime());
  const Estimates shared = procedure(job, threaded(3));
  CHECK(alone.labels == shared.labels);
  CHECK(alone.slopes == shared.slopes);
}

TEST_CASE("so does the bootstrap of the jackknife") {
  const Resampling plan{draw_job(Family::kPoisson, kConstantPaths, {60, 6}),
                        false, 0, 4};
  const Procedure procedure = two_step_procedure(
      {MomentPanel{plan.panel.pick({0, 2})}, {Family::kPoisson}, {2, 2}});
  const auto alone = bootstrap(plan, procedure, Runtime());
  const auto shared = bootstrap(plan, procedure, threaded(3));
  for (std::size_t b = 0; b < alone.size(); ++b) {
    CHECK(alone[b].has_value());
    CHECK(alone[b].value_or(Estimates{}).slopes ==
          shared[b].value_or(Estimates{}).slopes);
  }
}

TEST_SUITE_END();

}  // namespace wgfe::test

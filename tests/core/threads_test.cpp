// Whole fits on plain threads. ThreadSanitizer can follow these, where it
// cannot see the synchronisation inside TBB.
#include "designs.h"
#include "fit/classify.h"
#include "fit/sandwich.h"
#include "variance_test/variance_test.h"

namespace wgfe::test {

namespace {

// A fit, its errors, its bootstrap and its test of equal variances.
Vector every_step(const Sample& sample, int threads) {
  const Runtime runtime = threaded(threads, [](double /*share*/) {});
  const Fit fit({sample.panel, sample.model}, runtime);
  Vector residuals(sample.panel.n_rows());
  Vector unit_effects(sample.panel.n_units());
  Vector results =
      sandwich(fit, runtime, residuals.data(),
               sample.model.unit_effects ? unit_effects.data() : nullptr)
          .slopes.values();
  const Resampling plan{
      {sample.panel, sample.model, {}, fit.labels()}, false, 0, 3};
  for (const auto& draw :
       bootstrap(plan, in_two_steps(classify, by_least_squares), runtime)) {
    if (draw) results.push_back(draw->slopes[0]);
  }
  const Vector draws =
      variance_test(plan, VarianceNull::kPermutation, 3, runtime).draws;
  results.insert(results.end(), draws.begin(), draws.end());
  return results;
}

}  // namespace

TEST_SUITE_BEGIN("threads");

TEST_CASE("every step of a fit gives one result on any number of threads") {
  for (const Sample& sample : {draw_sample("gfe", kGroupSlope, {60, 4, 5}),
                               draw_sample("wgfe", kGaps | kUnitEffects, {60}),
                               draw_sample("wgfe", kFactor | kRowWeights, {60}),
                               draw_sample("ggfe", 0, {60, 4, 2}),
                               draw_sample("wgfe", kGaps, {20000, 4, 3, 2})}) {
    CAPTURE(sample.panel.n_rows());
    CHECK(every_step(sample, 3) == every_step(sample, 1));
  }
}

TEST_CASE("a search on several threads stops when it is told to") {
  const Sample sample = draw_sample("gfe", 0, {60});
  Control endless;
  endless.starts = 1 << 30;
  const Runtime interrupted = threaded(3, [](double share) { throw share; });
  CHECK_THROWS_AS(Fit({sample.panel, sample.model, endless}, interrupted),
                  double);
}

TEST_SUITE_END();

}  // namespace wgfe::test

// The test that all groups have the same variance.
#ifndef WGFE_VARIANCE_TEST_VARIANCE_TEST_H_
#define WGFE_VARIANCE_TEST_VARIANCE_TEST_H_

#include "resample/resample.h"
#include "variance_test/group_spread.h"

namespace wgfe {

// How a draw makes the variances equal, and what it records.
enum class VarianceNull {
  kBootstrap,   // resamples whole residual vectors; records S
  kPermutation  // permutes each period's innovations; records tau / s^2
};

struct VarianceTest {
  GroupSpread observed;
  Vector draws;  // NaN where one failed or was not made
};

// Each draw adds errors that obey `null` to the fitted values of a mixture with
// equal variances, and searches again. Once `enough` draws have reached the
// observed statistic the later ones may be skipped, but never an earlier one.
// The model must have no instruments.
VarianceTest variance_test(const Resampling& plan, VarianceNull null,
                           int enough, const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_VARIANCE_TEST_VARIANCE_TEST_H_

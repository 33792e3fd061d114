// The parts of the multivariate t density that do not depend on the data, and
// the parameter behind its degrees of freedom.
#ifndef WGFE_DENSITY_STUDENT_T_H_
#define WGFE_DENSITY_STUDENT_T_H_

#include "base/matrix.h"

namespace wgfe {

// By dimension, from 0 to `most`: the log of the density's constant, and its
// derivative in `df`, which may be infinite.
struct DensityConstants {
  DensityConstants(double df, int most);

  Vector value;
  Vector derivative;
};

// Degrees of freedom between `least` and 1000, from a parameter that meets both
// bounds at finite values.
struct DegreesOfFreedom {
  DegreesOfFreedom(double parameter, double least);

  double value;
  double derivative;  // in the parameter
};

}  // namespace wgfe

#endif  // WGFE_DENSITY_STUDENT_T_H_

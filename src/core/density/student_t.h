// The parts of the multivariate t density that do not depend on the data.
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

}  // namespace wgfe

#endif  // WGFE_DENSITY_STUDENT_T_H_

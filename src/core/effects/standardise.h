// The coordinates that the search works in.
#ifndef WGFE_EFFECTS_STANDARDISE_H_
#define WGFE_EFFECTS_STANDARDISE_H_

#include "base/qr.h"
#include "base/runtime.h"
#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

// A panel with the same best groupings as the original, whatever its units of
// measurement. The one-group effects are removed, the regressors are
// orthonormal with aliased ones left out, and the outcome is the scaled
// residual of the one-group fit, whose slopes are therefore zero here.
struct Standardised {
  Panel panel;
  Model model;
  Regression pooled;  // the one-group fit, in the original coordinates
  double scale = 1;   // its residual standard deviation

  // The residual coefficients b = (-theta, 1) of slopes given in the original
  // coordinates.
  Vector residual_coefs(const Vector& slopes) const;
};

// Unless `with_columns`, the result's panel has its roles but no variables.
Standardised standardise(const Panel& panel, const Model& model,
                         const Runtime& runtime, bool with_columns = true);

}  // namespace wgfe

#endif  // WGFE_EFFECTS_STANDARDISE_H_

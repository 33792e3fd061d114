// The mixture's probabilities for any units, at a fit's own parameters.
#ifndef WGFE_MIXTURE_MIXTURE_RULE_H_
#define WGFE_MIXTURE_MIXTURE_RULE_H_

#include "density/tile_pass.h"

namespace wgfe {

// All but the logit are in the units of the data.
struct MixtureRule {
  Scaling scaling;  // the fit's, on which its logit rests
  Matrix slopes;    // regressors by groups, with zero where aliased
  Matrix effects;   // periods by groups
  Vector scale;
  Correlation correlation;
  ShapeValue shape;  // a free shape's matrix, or the share and rho
  std::vector<int> position;
  double df;
  Logit logit;
};

// Units by groups: the log of prior times density, up to a term that is common
// to a unit's groups. The outcome must be net of any absorbed effects.
Matrix log_joint(const Panel& panel, const MixtureRule& rule,
                 const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_MIXTURE_MIXTURE_RULE_H_

// GFE and WGFE: the criteria that depend on each group's mass and SSR alone.
#ifndef WGFE_SQUARES_SQUARES_CRITERION_H_
#define WGFE_SQUARES_SQUARES_CRITERION_H_

#include "partition/criterion.h"

namespace wgfe {

// Bonhomme and Manresa's sum of squared residuals.
const Criterion& gfe_criterion();
// Rivero's mean of the groups' residual standard deviations.
const Criterion& wgfe_criterion();

// Their local search and assignment rule, on a standardised panel.
std::unique_ptr<Partition> squares_partition(const Panel& panel,
                                             const Model& model,
                                             const Runtime& runtime);
std::unique_ptr<Assigner> squares_assigner(const Panel& panel,
                                           const Model& model,
                                           const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_SQUARES_SQUARES_CRITERION_H_

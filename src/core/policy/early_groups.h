// Groups that are found before anyone in a contrast is treated.
#ifndef WGFE_POLICY_EARLY_GROUPS_H_
#define WGFE_POLICY_EARLY_GROUPS_H_

#include "fit/pipeline.h"
#include "policy/contrast.h"

namespace wgfe {

// Groups the cohort and its comparison units together, by the job's criterion,
// on the periods up to the base. A unit is left out if it is not seen in the
// base period, or if there are several groups and it is seen in no earlier one.
EarlyGroups group_early(const Job& job, const Adoption& adoption,
                        const Contrast& contrast, const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_POLICY_EARLY_GROUPS_H_

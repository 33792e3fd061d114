// Differences in differences within groups that are found before adoption.
#ifndef WGFE_POLICY_GROUP_DID_H_
#define WGFE_POLICY_GROUP_DID_H_

#include "fit/pipeline.h"
#include "policy/contrast.h"

namespace wgfe {

// The mean change since the base period, net of the controls. Both are periods
// by groups, with NaN where there is no such row.
struct MeanChanges {
  Matrix treated;
  Matrix comparison;
};

struct PolicyFit {
  Vector averages;  // of the treated rows' effects; NaN where there are none
  // One of each for every contrast.
  std::vector<EarlyGroups> groupings;
  std::vector<MeanChanges> paths;
};

// A treated row's effect is its unit's change since the base period, less the
// mean change of the units in its group that can still serve as comparisons.
// Every change counts by the weight of the row that it ends in.
PolicyFit group_did(const Job& job, const PolicyDesign& design,
                    const Runtime& runtime);

// For the bootstrap, which gets the averages as its slopes.
Procedure policy_procedure(PolicyDesign design);

}  // namespace wgfe

#endif  // WGFE_POLICY_GROUP_DID_H_

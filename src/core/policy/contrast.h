// What a difference in differences compares. Periods and units count from 0.
#ifndef WGFE_POLICY_CONTRAST_H_
#define WGFE_POLICY_CONTRAST_H_

#include "data/panel.h"

namespace wgfe {

// The label of a unit that takes no part in a contrast.
constexpr int kLeftOut = -1;

// When each unit of the original panel is treated.
struct Adoption {
  std::vector<int> cohort;  // -1 if it is never treated
  // It can serve as a comparison in the periods before this one.
  std::vector<int> until;
};

// The groups of one contrast, by unit.
struct EarlyGroups {
  Labels found;   // by the search
  Labels labels;  // once the groups that lack comparison units are dissolved
  Vector slopes;  // of the controls; NaN where one cannot be estimated
  bool converged = true;
};

// One cohort against the units that are still untreated in period `start`. They
// are grouped on the periods up to `base`, and changes are measured from there.
// A placebo is a contrast with an earlier base.
struct Contrast {
  int cohort = 0;
  int start = 0;
  int base = 0;
  int end = 0;  // the period after the last one that is compared
  // The number of groups is chosen from this range.
  int fewest_groups = 1;
  int most_groups = 1;
  // Each gives, by period, an average that the cohort's effects enter, or -1.
  std::vector<std::vector<int>> averages;
  // The same for the effects of group 0. Group g's average is g places on.
  std::vector<int> group_averages;
  // In a bootstrap, the groups of the original panel; otherwise empty.
  EarlyGroups original;
};

struct PolicyDesign {
  Adoption adoption;
  std::vector<Contrast> contrasts;
  int n_averages = 0;
};

}  // namespace wgfe

#endif  // WGFE_POLICY_CONTRAST_H_

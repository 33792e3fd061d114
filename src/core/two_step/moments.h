// The first step of Bonhomme, Lamadon and Manresa (2022): k-means on the units'
// means, or whole paths, of a few variables.
#ifndef WGFE_TWO_STEP_MOMENTS_H_
#define WGFE_TWO_STEP_MOMENTS_H_

#include "fit/pipeline.h"

namespace wgfe {

struct MomentPanel {
  Panel panel;          // a variable for each moment, on the units of a job
  bool paths = false;   // group on whole paths, not on means
  bool lagged = false;  // the noise is serially correlated
};

// By moment. A unit counts by the mean weight of its rows in the job.
struct MomentScales {
  Vector sd;      // 0 if the moment is the same for all units
  Vector weight;  // the share of the variance of the means that is not noise
  Vector noise;   // the sampling variance of a standardised, weighted mean
};

MomentScales scale_moments(const MomentPanel& moments, const Job& job);

// The job's own groups if it has any, and otherwise those of k-means. The
// objective is the units' mean squared distance from their group's centre.
Classification by_moments(const MomentPanel& moments, const Job& job,
                          const Runtime& runtime);

// The fewest groups that bring that objective, for the means, below `gamma`
// times their noise; 0 if `most` are too few.
int count_groups(MomentPanel moments, const Job& job, double gamma, int most,
                 const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_TWO_STEP_MOMENTS_H_

// Many refits of one model, a draw to a thread.
#ifndef WGFE_RESAMPLE_RESAMPLE_H_
#define WGFE_RESAMPLE_RESAMPLE_H_

#include "fit/fit.h"

namespace wgfe {

// A job whose `labels` are the groups of the fit that is being resampled, and
// which of its draws to make. A draw depends only on the seed and its own
// number, so plans with one seed draw the same units whatever they estimate.
struct Resampling : Job {
  bool known = false;  // the groups were given, so no draw searches
  int first_draw = 0;
  int n_draws = 0;

  // The job of a draw whose units have the groups `truth`: a short search that
  // includes them among its starts.
  Job redo(const Panel& sample, const Model& form, const Labels& truth,
           Random& random) const;

  // Calls body(index, random, runtime) for each draw, and begins no further one
  // once `enough` returns true. A draw that cannot be fitted is skipped, so its
  // results keep their initial values.
  void each_draw(const Runtime& runtime,
                 const std::function<void(int, Random&, const Runtime&)>& body,
                 const std::function<bool()>& enough = {}) const;
};

// A unit that is drawn k times appears once, with k times its weight. Its
// copies then stay in one group and count as one toward a group's least size.
struct Draw {
  Units units;  // the distinct units, in order
  Panel panel;  // their rows
};

// Draws as many units as `panel` has, with replacement, or all but one of its C
// clusters. Clusters are few, and C draws would give a variance that is too
// small by the factor (C - 1) / C.
Draw draw_units(const Panel& panel, Random& random);

// Runs `procedure` on such samples. A draw that cannot be fitted is empty. The
// labels are by original unit, with -1 for those not drawn.
std::vector<std::optional<Estimates>> bootstrap(const Resampling& plan,
                                                const Procedure& procedure,
                                                const Runtime& runtime);

}  // namespace wgfe

#endif  // WGFE_RESAMPLE_RESAMPLE_H_

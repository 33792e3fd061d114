#include "base/floating_point.h"
#include "mixture/starts.h"

#include <numeric>

#include "density/tiled_panel.h"
#include "density/tuning.h"
#include "fit/classify.h"
#include "fit/criteria.h"

namespace wgfe {

namespace {

using mixture_tuning::kPersistence;

void filter_unit(const double* values, int length, Filter filter, double* out) {
  if (filter == Filter::kQuasiDemeaned) {
    const double mean = std::accumulate(values, values + length, 0.0) / length;
    for (int r = 0; r < length; ++r) out[r] = values[r] - kPersistence * mean;
    return;
  }
  for (int r = length - 1; r > 0; --r) {
    out[r] = values[r] - kPersistence * values[r - 1];
  }
  out[0] = values[0] * std::sqrt(1 - square(kPersistence));
}

// The periods are centred first, or gaps would turn a trend into noise.
Panel filtered(const Panel& panel, Filter filter, const Runtime& runtime) {
  const Scaling scaling(panel, false, runtime);
  Panel result = panel.head(0);
  Vector centred(panel.longest());
  for (int k = 0; k < panel.n_variables(); ++k) {
    double* out = result.new_column();
    runtime.over_units(panel.n_units(), 1, [&](int /*block*/, int unit) {
      for (int r = 0; r < panel.length(unit); ++r) {
        centred[r] = panel.values(unit, k)[r] -
                     scaling.centre(panel.periods(unit)[r], k);
        if (std::isinf(scaling.scale[k])) centred[r] = 0;
      }
      filter_unit(centred.data(), panel.length(unit), filter,
                  out + panel.first_row(unit));
    });
  }
  return result;
}

}  // namespace

Labels starting_groups(const Panel& panel, Model model, Control control,
                       Filter filter, const Runtime& runtime) {
  model.criterion = &find_criterion("wgfe");
  control.short_search = true;
  control.starts = 1;
  const Panel data =
      filter == Filter::kNone ? panel : filtered(panel, filter, runtime);
  return classify({data, model, control}, runtime).labels;
}

}  // namespace wgfe

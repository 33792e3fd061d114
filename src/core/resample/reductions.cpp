#include "base/floating_point.h"
#include "resample/reductions.h"

namespace wgfe {

namespace {

void add_normal(const Matrix& factor, Random& random, double* out) {
  for (int k = 0; k < factor.cols(); ++k) {
    add_scaled(out, random.normal(), factor.col(k), factor.rows());
  }
}

Panel draw_sample(const Resampling& plan, const Vector& fitted,
                  const NormalErrors& errors, Random& random,
                  const Runtime& runtime) {
  const Panel& panel = plan.panel;
  Matrix shocks(panel.n_periods(),
                errors.shared.cols() > 0 ? panel.n_clusters() : 0);
  for (int cluster = 0; cluster < shocks.cols(); ++cluster) {
    add_normal(errors.shared, random, shocks.col(cluster));
  }
  Panel sample = panel.head(panel.n_regressors());
  double* outcome = sample.new_column();
  Vector own(panel.n_periods());
  runtime.over_units(panel.n_units(), 1, [&](int /*block*/, int unit) {
    std::fill(own.begin(), own.end(), 0.0);
    add_normal(errors.by_group[plan.labels[unit]], random, own.data());
    if (shocks.cols() > 0) {
      add_scaled(own.data(), 1, shocks.col(panel.cluster(unit)), shocks.rows());
    }
    for (int r = 0; r < panel.length(unit); ++r) {
      const int row = panel.first_row(unit) + r;
      outcome[row] = fitted[row] + own[panel.periods(unit)[r]];
    }
  });
  return sample;
}

}  // namespace

Vector simulate_reductions(const Resampling& plan, const Vector& fitted,
                           const NormalErrors& errors, int larger,
                           const Runtime& runtime) {
  Model more = plan.model;
  more.n_groups = larger;
  Vector reductions(plan.n_draws, kNaN);
  plan.each_draw(runtime, [&](int index, Random& random, const Runtime& inner) {
    const Panel sample = draw_sample(plan, fitted, errors, random, inner);
    const Fit few(plan.redo(sample, plan.model, plan.labels, random), inner);
    const Fit many(plan.redo(sample, more, few.labels(), random), inner);
    reductions[index] =
        std::log(few.estimate().objective / many.estimate().objective);
  });
  return reductions;
}

}  // namespace wgfe

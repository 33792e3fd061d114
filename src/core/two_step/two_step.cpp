#include "base/floating_point.h"
#include "two_step/two_step.h"

namespace wgfe {

namespace {

bool is_in_half(const Panel& panel, int unit, int half) {
  const int early = panel.rows_before(unit, panel.n_periods() / 2);
  return half == 0 ? early > 0 : early < panel.length(unit);
}

Panel select_half(const Panel& panel, const Units& units, int half) {
  const int n = panel.n_periods();
  return half == 0 ? panel.select(units, 0, n / 2, n)
                   : panel.select(units, n / 2, n, n);
}

// An infinite effect is left out, as an empty cell is.
Estimates estimates_of(const Glm& glm) {
  const Estimate& estimate = glm.fit().estimate();
  Matrix effects = estimate.parameters.effects;
  for (std::size_t cell = 0; cell < effects.values().size(); ++cell) {
    if (glm.infinite_effects()[cell] != 0) effects.col(0)[cell] = kNaN;
  }
  return {estimate.slopes, glm.converged(), effects, glm.fit().labels()};
}

Estimates second_step(const TwoStep& method, const Job& job,
                      const Labels& labels, const Runtime& runtime) {
  Estimates plain = estimates_of(Glm(job, {labels}, method.glm, runtime));
  if (method.half_groups.empty()) return plain;
  const Estimates corrected = jackknife(method, job, plain.slopes, runtime);
  Estimates result = estimates_of(
      effects_at_slopes(job, labels, method.glm, corrected.slopes, runtime));
  result.slopes = corrected.slopes;
  result.converged = result.converged && plain.converged && corrected.converged;
  return result;
}

}  // namespace

Classification TwoStep::classify(const Job& job, const Runtime& runtime) const {
  if (!moments) return {job.labels};
  MomentPanel sample = *moments;
  if (!job.units.empty()) sample.panel = sample.panel.select(job.units);
  return by_moments(sample, job, runtime);
}

std::pair<TwoStep, Job> half_panel(const TwoStep& method, const Job& job,
                                   int half) {
  Units units;
  Units originals;
  Labels labels;
  for (int unit = 0; unit < job.panel.n_units(); ++unit) {
    const int original = job.original(unit);
    if (!is_in_half(job.panel, unit, half) ||
        (method.moments &&
         !is_in_half(method.moments->panel, original, half))) {
      continue;
    }
    units.push_back(unit);
    originals.push_back(original);
    if (!job.labels.empty()) labels.push_back(job.labels[unit]);
  }
  if (units.size() < 2) throw Unfittable("half of the panel has too few units");
  TwoStep plain{method.moments, method.glm};
  if (plain.moments) {
    plain.moments->panel = select_half(method.moments->panel, originals, half);
  }
  Job part{select_half(job.panel, units, half), job.model, job.control, labels};
  part.control.warm.clear();
  part.control.init = Init::kAuto;
  // A given group may have no unit in this half.
  if (!labels.empty()) part.model.min_size = 0;
  return {std::move(plain), std::move(part)};
}

Estimates jackknife(const TwoStep& method, const Job& job, const Vector& slopes,
                    const Runtime& runtime) {
  Estimates result{slopes};
  const auto n_slopes = static_cast<int>(slopes.size());
  add_scaled(result.slopes.data(), 1, slopes.data(), n_slopes);
  for (int half = 0; half < 2; ++half) {
    auto [plain, part] = half_panel(method, job, half);
    part.model.n_groups = method.half_groups[half];
    const Estimates found = two_step_procedure(plain)(part, runtime);
    add_scaled(result.slopes.data(), -0.5, found.slopes.data(), n_slopes);
    result.converged = result.converged && found.converged;
  }
  return result;
}

// The regressors' part joins the offset.
Glm effects_at_slopes(const Job& job, const Labels& labels, GlmOptions options,
                      const Vector& slopes, const Runtime& runtime) {
  const Panel& panel = job.panel;
  const int p = options.n_regressors(panel);
  Job held{panel.pick({p}), job.model};
  held.model.n_group_slopes = 0;
  double* total = held.panel.new_column();
  std::fill_n(total, panel.n_rows(), 0.0);
  if (options.offset) std::copy_n(panel.column(p + 1), panel.n_rows(), total);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    for (int k = 0; k < p; ++k) {
      const double slope = slopes[slope_index(job.model, k, labels[unit])];
      if (std::isnan(slope)) continue;
      add_scaled(total + panel.first_row(unit), slope, panel.values(unit, k),
                 panel.length(unit));
    }
  }
  options.offset = true;
  return {held, {labels}, options, runtime};
}

Procedure two_step_procedure(const TwoStep& method) {
  return in_two_steps(
      [method](const Job& job, const Runtime& runtime) {
        return method.classify(job, runtime);
      },
      [method](const Job& job, const Classification& groups,
               const Runtime& runtime) {
        return second_step(method, job, groups.labels, runtime);
      });
}

}  // namespace wgfe

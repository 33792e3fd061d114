#include "base/floating_point.h"
#include "two_step/two_step.h"

namespace wgfe {

namespace {

// A unit's rows in one half of the periods, from the first to one past the
// last.
std::pair<int, int> rows_in_half(const Panel& panel, int unit, int half) {
  const int* period = panel.periods(unit);
  const int* end = period + panel.length(unit);
  const auto early = static_cast<int>(
      std::lower_bound(period, end, panel.n_periods() / 2) - period);
  return {half == 0 ? 0 : early, half == 0 ? early : panel.length(unit)};
}

bool is_in_half(const Panel& panel, int unit, int half) {
  const auto [begin, end] = rows_in_half(panel, unit, half);
  return begin < end;
}

Panel select_half(const Panel& panel, const Units& units, int half) {
  std::vector<int> first_row{0};
  std::vector<int> rows;
  std::vector<int> period;
  for (const int unit : units) {
    const auto [begin, end] = rows_in_half(panel, unit, half);
    for (int r = begin; r < end; ++r) {
      rows.push_back(panel.first_row(unit) + r);
      period.push_back(panel.periods(unit)[r]);
    }
    first_row.push_back(static_cast<int>(rows.size()));
  }
  Panel result(make_layout(panel.n_periods(), std::move(first_row),
                           [&](int row) { return period[row]; }));
  const auto gather = [&](const auto* from, auto* to) {
    for (const int row : rows) *to++ = from[row];
  };
  for (int k = 0; k < panel.n_variables(); ++k) {
    gather(panel.column(k), result.new_column());
  }
  if (panel.weighted()) {
    Vector weights(rows.size());
    gather(panel.weights(0), weights.data());
    result.set_weights(std::move(weights));
  }
  for (int f = 0; f < panel.n_factors(); ++f) {
    Factor factor{panel.factor(f).n_levels, std::vector<int>(rows.size())};
    gather(panel.factor(f).level.data(), factor.level.data());
    result.add_factor(std::move(factor));
  }
  return result;
}

// An infinite effect is left out, as an empty cell is.
Estimates estimates_of(const Glm& glm) {
  const Estimate& estimate = glm.fit().estimate();
  Matrix effects = estimate.parameters.effects;
  for (std::size_t cell = 0; cell < effects.values().size(); ++cell) {
    if (glm.infinite_effects()[cell] != 0) effects.col(0)[cell] = std::nan("");
  }
  return {estimate.slopes, glm.converged(), effects, glm.fit().labels()};
}

// A job without regressors, whose part has joined the offset.
Job holding_slopes(const Job& job, const Labels& labels, bool offset,
                   const Vector& slopes) {
  const Panel& panel = job.panel;
  const int p = panel.n_regressors() - (offset ? 1 : 0);
  Job result{panel.pick({p}), job.model};
  result.model.n_group_slopes = 0;
  double* total = result.panel.new_column();
  std::fill_n(total, panel.n_rows(), 0.0);
  if (offset) std::copy_n(panel.column(p + 1), panel.n_rows(), total);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    for (int k = 0; k < p; ++k) {
      const double slope = slopes[slope_index(job.model, k, labels[unit])];
      if (std::isnan(slope)) continue;
      add_scaled(total + panel.first_row(unit), slope, panel.values(unit, k),
                 panel.length(unit));
    }
  }
  return result;
}

Estimates second_step(const TwoStep& method, const Job& job,
                      const Labels& labels, const Runtime& runtime) {
  Estimates plain = estimates_of(Glm(job, {labels}, method.glm, runtime));
  if (method.half_groups.empty()) return plain;
  const Estimates corrected = jackknife(method, job, plain.slopes, runtime);
  Estimates result = estimates_of(
      EffectsAtSlopes(job, labels, method.glm, corrected.slopes, runtime)
          .glm());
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

EffectsAtSlopes::EffectsAtSlopes(const Job& job, const Labels& labels,
                                 GlmOptions options, const Vector& slopes,
                                 const Runtime& runtime)
    : job_(holding_slopes(job, labels, options.offset, slopes)),
      glm_(job_, {labels}, {options.family, true, options.max_iterations},
           runtime) {}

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

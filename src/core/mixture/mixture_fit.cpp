#include "base/floating_point.h"
#include "mixture/mixture_fit.h"

#include "search/seeding.h"

namespace wgfe {

namespace {

using namespace mixture_tuning;

Precision final_precision(const Panel& panel, const Control& control) {
  if (panel.n_units() > kManyUnits) return kLargePrecision;
  return control.short_search ? kDrawPrecision : kFinalPrecision;
}

// Searches, and chooses the shape, on a random subsample.
Candidate search_subsample(const MixtureProblem& problem,
                           const Scaling& scaling, int size, Control control,
                           const Runtime& runtime, SearchReport& report) {
  const Panel& panel = problem.data.panel();
  Random random(~control.seed);
  Units units = sample_units(panel.n_units(), size, random);
  std::sort(units.begin(), units.end());
  Model model = problem.model;
  model.min_size = std::max(
      2, static_cast<int>(1.0 * model.min_size * size / panel.n_units()));
  MixtureProblem part(panel.select(units), scaling, model, problem.options,
                      false, size, runtime);
  for (Labels& warm : control.warm) {
    for (int i = 0; i < size; ++i) warm[i] = warm[units[i]];
    warm.resize(size);
  }
  Candidate best = search_mixture(part, control, {}, runtime, report);
  best.pinned.clear();
  return best;
}

}  // namespace

MixtureFit::MixtureFit(const Panel& panel, const Model& model,
                       const MixtureOptions& options, const Control& control,
                       const Labels& known, double total_weight,
                       const Runtime& runtime, const Candidate* from)
    : scaling_(panel, model.unit_effects, runtime),
      problem_(panel, scaling_, model, options, !known.empty(), total_weight,
               runtime) {
  if (1.0 * model.n_groups * model.min_size > panel.n_units()) {
    throw Unfittable("too few units for the groups");
  }
  const Labels& given =
      model.n_groups == 1 ? Labels(panel.n_units(), 0) : known;
  const int size = std::max(kSubsample, kSubsamplePerGroup * model.n_groups);
  Candidate found;
  if (from != nullptr) {
    found = *from;
  } else if (given.empty() && panel.n_units() > 2 * size) {
    found =
        search_subsample(problem_, scaling_, size, control, runtime, report_);
  } else {
    found = search_mixture(problem_, control, given, runtime, report_);
  }
  problem_.typical_variance = found.typical_variance;
  local_.emplace(problem_, found.correlation, found, runtime);
  maximum_ = local_->climb(final_precision(panel, control));
  if (!control.short_search && local_->leave_saddle()) {
    maximum_ = local_->climb(final_precision(panel, control));
  }
  if (!std::isfinite(maximum_.objective)) {
    throw Unfittable("a group has too few units");
  }
  read_parameters();
  find_residuals(runtime);
  if (model.unit_effects) centre_unit_effects();
  const Preconditioner& information = local_->maximiser().preconditioner();
  for (int k = 0; k < static_cast<int>(estimate_.slopes.size()); ++k) {
    if (!information.identified(maximum_.index.first_slope() + k)) {
      estimate_.slopes[k] = kNaN;
    }
  }
}

Matrix MixtureFit::by_unit(LaneArray TileState::*member) {
  const Matrix slots = by_slot(local_->likelihood(), maximum_.values, member);
  Matrix result(slots.cols(), slots.rows());
  for (int slot = 0; slot < slots.cols(); ++slot) {
    for (int g = 0; g < slots.rows(); ++g) {
      result(problem_.data.unit(slot), g) = slots(g, slot);
    }
  }
  return result;
}

Matrix MixtureFit::in_data_units(const Vector& values, Vector& slopes) const {
  const ParameterIndex& index = maximum_.index;
  const double unit = scaling_.scale.back();
  slopes.resize(count_slopes(index.model, index.n_regressors));
  Matrix effects(index.n_periods, index.model.n_groups);
  add_scaled(effects.col(0), unit, values.data(), index.absorbed(0));
  for (int g = 0; g < index.model.n_groups; ++g) {
    for (int k = 0; k < index.n_regressors; ++k) {
      const double slope = values[index.slope(k, g)] * unit / scaling_.scale[k];
      slopes[slope_index(index.model, k, g)] = slope;
      add_scaled(effects.col(g), -slope, scaling_.centre.col(k),
                 index.n_periods);
    }
  }
  return effects;
}

void MixtureFit::read_parameters() {
  const TiledPanel& data = problem_.data;
  const ParameterIndex& index = maximum_.index;
  const Vector& values = maximum_.values;
  const double unit = scaling_.scale.back();
  estimate_.effects = in_data_units(values, estimate_.slopes);
  for (int g = 0; g < index.model.n_groups; ++g) {
    add_scaled(estimate_.effects.col(g), 1,
               scaling_.centre.col(index.n_regressors), index.n_periods);
    estimate_.scale.push_back(unit * std::exp(values[index.scale(g)]));
  }
  for (int level = 0; level < index.n_absorbed; ++level) {
    estimate_.absorbed.push_back(unit * values[index.absorbed(level)]);
  }

  estimate_.labels.resize(data.n_units());
  Vector dimensions(index.model.n_groups);
  estimate_.group_rows = dimensions;
  for (int slot = 0; slot < data.n_units(); ++slot) {
    const int group = maximum_.groups[slot];
    estimate_.labels[data.unit(slot)] = group;
    dimensions[group] += data.weight(slot) * data.dimension(slot);
    estimate_.group_rows[group] +=
        data.weight(slot) * data.panel().length(data.unit(slot));
  }
  for (int g = 0; g < index.model.n_groups; ++g) {
    estimate_.floored.push_back(local_->likelihood().floor_squares(g) >
                                dimensions[g] / 2);
  }
  const double jacobian = std::log(unit) * sum_of(dimensions);
  estimate_.objective = maximum_.objective - jacobian;
  estimate_.log_likelihood = maximum_.log_likelihood - jacobian;
}

void MixtureFit::find_residuals(const Runtime& runtime) {
  const TiledPanel& data = problem_.data;
  const Panel& panel = data.panel();
  const Model& model = problem_.model;
  const int p = panel.n_regressors();
  estimate_.residuals.assign(panel.column(p), panel.column(p) + panel.n_rows());
  estimate_.count = Matrix(panel.n_periods(), model.n_groups);
  Vector absorbed(panel.n_periods());
  runtime.over_units(data.n_units(), 1, [&](int /*block*/, int slot) {
    const int i = data.unit(slot);
    const int g = estimate_.labels[i];
    double* residuals = &estimate_.residuals[panel.first_row(i)];
    for (int k = 0; k < p; ++k) {
      add_scaled(residuals, -estimate_.slopes[slope_index(model, k, g)],
                 panel.values(i, k), panel.length(i));
    }
    data.over_levels(slot, [&](int cell, int level) {
      absorbed[data.periods(slot / kLanes)[cell]] += estimate_.absorbed[level];
    });
    for (int r = 0; r < panel.length(i); ++r) {
      const int t = panel.periods(i)[r];
      residuals[r] -= estimate_.effects(t, g) + absorbed[t];
      absorbed[t] = 0;
      estimate_.count(t, g) += 1;
    }
  });
}

void MixtureFit::centre_unit_effects() {
  const TiledPanel& data = problem_.data;
  const Panel& panel = data.panel();
  Vector level(problem_.model.n_groups);
  estimate_.unit_effects.resize(panel.n_units());
  for (int slot = 0; slot < data.n_units(); ++slot) {
    const int i = data.unit(slot);
    const int g = estimate_.labels[i];
    double* first = &estimate_.residuals[panel.first_row(i)];
    double* last = first + panel.length(i);
    const double sum = std::accumulate(first, last, 0.0);
    const double mean = estimate_.unit_effects[i] = sum / panel.length(i);
    std::for_each(first, last, [&](double& residual) { residual -= mean; });
    level[g] += data.weight(slot) * sum / estimate_.group_rows[g];
  }
  for (int i = 0; i < panel.n_units(); ++i) {
    estimate_.unit_effects[i] -= level[estimate_.labels[i]];
  }
  for (int g = 0; g < problem_.model.n_groups; ++g) {
    for (int t = 0; t < panel.n_periods(); ++t)
      estimate_.effects(t, g) += level[g];
  }
}

Procedure mixture_procedure(const MixtureOptions& options,
                            double total_weight) {
  return [=](const Job& job, const Runtime& runtime) {
    Control control = job.control;
    control.starts = std::max(control.starts, 1);
    const MixtureFit fit(job.panel, job.model, options, control, job.labels,
                         total_weight, runtime);
    const MixtureEstimate& estimate = fit.estimate();
    Matrix effects = estimate.effects;
    for (std::size_t k = 0; k < effects.values().size(); ++k) {
      if (estimate.count.values()[k] == 0) effects.col(0)[k] = NAN;
    }
    return Estimates{estimate.slopes, fit.maximum().converged, effects,
                     estimate.labels};
  };
}

}  // namespace wgfe

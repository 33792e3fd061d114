#include "base/floating_point.h"
#include "policy/group_did.h"

#include <atomic>

#include "policy/early_groups.h"

namespace wgfe {

namespace {

// A table of weighted means.
class Means {
 public:
  Means(int rows, int cols) : sums_(rows, cols), weights_(rows, cols) {}

  void add(int row, int col, double value, double weight) {
    sums_(row, col) += weight * value;
    weights_(row, col) += weight;
  }

  // NaN where nothing was added.
  Matrix result() const {
    Matrix means = sums_;
    for (int j = 0; j < means.cols(); ++j) {
      for (int i = 0; i < means.rows(); ++i) means(i, j) /= weights_(i, j);
    }
    return means;
  }

 private:
  Matrix sums_;
  Matrix weights_;
};

// Calls visit(period, change, weight) for each row of a unit before period
// `end`, with the change in y - x'theta since period `base`.
template <class Visit>
void each_change(const Panel& panel, int unit, const Vector& slopes, int base,
                 int end, Visit visit) {
  const int* periods = panel.periods(unit);
  const int from = panel.rows_before(unit, base);
  const auto change_in = [&](int variable, int row) {
    const double* values = panel.values(unit, variable);
    return values[row] - values[from];
  };
  for (int r = 0; r < panel.length(unit) && periods[r] < end; ++r) {
    double change = change_in(panel.n_regressors(), r);
    for (int k = 0; k < panel.n_regressors(); ++k) {
      if (!std::isnan(slopes[k])) change -= slopes[k] * change_in(k, r);
    }
    visit(periods[r], change, panel.weight(panel.first_row(unit) + r));
  }
}

MeanChanges mean_paths(const Job& job, const Adoption& adoption,
                       const Contrast& contrast, const EarlyGroups& grouping) {
  Means treated(contrast.end, contrast.most_groups);
  Means comparison = treated;
  for (int unit = 0; unit < job.panel.n_units(); ++unit) {
    const int group = grouping.labels[unit];
    if (group == kLeftOut) continue;
    const int until = adoption.until[job.original(unit)];
    const bool is_treated = until <= contrast.start;
    Means& means = is_treated ? treated : comparison;
    each_change(job.panel, unit, grouping.slopes, contrast.base,
                is_treated ? contrast.end : std::min(until, contrast.end),
                [&](int period, double change, double weight) {
                  means.add(period, group, change, weight);
                });
  }
  return {treated.result(), comparison.result()};
}

// In a draw a unit is compared within its new group, but is averaged with its
// original one. So the draws' groups need not be matched to the original's.
void add_effects(const Job& job, const Adoption& adoption,
                 const Contrast& contrast, const EarlyGroups& grouping,
                 const Matrix& comparison, Means& averages) {
  const Labels& reported = contrast.original.labels.empty()
                               ? grouping.labels
                               : contrast.original.labels;
  for (int unit = 0; unit < job.panel.n_units(); ++unit) {
    const int original = job.original(unit);
    const int group = grouping.labels[unit];
    if (group == kLeftOut || adoption.cohort[original] != contrast.cohort) {
      continue;
    }
    const auto add = [&](int period, double change, double weight) {
      const double effect = change - comparison(period, group);
      if (std::isnan(effect)) return;
      for (const auto& kind : contrast.averages) {
        if (kind[period] >= 0) averages.add(kind[period], 0, effect, weight);
      }
      const int first = contrast.group_averages[period];
      if (first < 0 || reported[original] == kLeftOut) return;
      averages.add(first + reported[original], 0, effect, weight);
    };
    each_change(job.panel, unit, grouping.slopes, contrast.base, contrast.end,
                add);
  }
}

}  // namespace

PolicyFit group_did(const Job& job, const PolicyDesign& design,
                    const Runtime& runtime) {
  const auto n = static_cast<int>(design.contrasts.size());
  PolicyFit fit{{}, std::vector<EarlyGroups>(n), std::vector<MeanChanges>(n)};
  std::atomic<int> done{0};
  runtime.run(n, [&](int c) {
    const Contrast& contrast = design.contrasts[c];
    fit.groupings[c] =
        group_early(job, design.adoption, contrast, runtime.nested());
    fit.paths[c] = mean_paths(job, design.adoption, contrast, fit.groupings[c]);
    runtime.report(1.0 * ++done / n);
  });
  Means averages(design.n_averages, 1);
  for (int c = 0; c < n; ++c) {
    runtime.checkpoint();
    add_effects(job, design.adoption, design.contrasts[c], fit.groupings[c],
                fit.paths[c].comparison, averages);
  }
  fit.averages = averages.result().values();
  return fit;
}

Procedure policy_procedure(PolicyDesign design) {
  return [design = std::move(design)](const Job& job, const Runtime& runtime) {
    PolicyFit fit = group_did(job, design, runtime);
    Estimates result{std::move(fit.averages)};
    for (const EarlyGroups& grouping : fit.groupings) {
      if (!grouping.converged) result.converged = false;
    }
    return result;
  };
}

}  // namespace wgfe

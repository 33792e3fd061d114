#include "base/floating_point.h"
#include "fit/assignment.h"

namespace wgfe {

namespace {

// A unit's weight, less the one row's worth that its unit effect uses.
double free_weight(const Panel& panel, const Model& model, int unit) {
  return panel.total_weight(unit) *
         (model.unit_effects ? 1 - 1.0 / panel.length(unit) : 1);
}

// Fills `out` with the unit's residuals in group g, and zero in empty cells.
void residuals_in_group(const Panel& panel, const Model& model,
                        const Parameters& parameters, int unit, int g,
                        Vector& out) {
  const int first = panel.first_row(unit);
  out.resize(panel.length(unit));
  parameters.residuals(panel, unit, g, out.data());
  double total = 0;
  double weight = 0;
  for (int r = 0; r < panel.length(unit); ++r) {
    if (std::isnan(out[r])) continue;
    total += panel.weight(first + r) * out[r];
    weight += panel.weight(first + r);
  }
  const double level = model.unit_effects ? total / weight : 0;
  for (double& value : out) value = std::isnan(value) ? 0 : value - level;
}

double covariance_score(const Vector& r, const Matrix& weight,
                        const Matrix& covariance) {
  const int n = weight.rows();
  if (static_cast<int>(r.size()) < n) return kNaN;
  double score = 0;
  for (int t = 0; t < n; ++t) {
    score += r[t] * dot(weight.col(t), r.data(), n) +
             dot(weight.col(t), covariance.col(t), n);
  }
  return score;
}

}  // namespace

Matrix assignment_scores(const Panel& panel, const Panel& fitted,
                         const Model& model, const AssignmentRule& rule,
                         const Runtime& runtime) {
  double mean_free = 0;  // the fitted units' masses sum to their number of rows
  for (int unit = 0; unit < fitted.n_units(); ++unit) {
    mean_free += free_weight(fitted, model, unit) / fitted.n_rows();
  }
  Matrix scores(panel.n_units(), model.n_groups);
  Vector r;
  runtime.over_units(panel.n_units(), 1, [&](int /*block*/, int unit) {
    const double mass = model.criterion->scales_by_sigma()
                            ? free_weight(panel, model, unit) / mean_free
                            : 0;
    for (int g = 0; g < model.n_groups; ++g) {
      residuals_in_group(panel, model, rule.parameters, unit, g, r);
      if (model.criterion->has_covariances()) {
        scores(unit, g) = covariance_score(r, rule.covariance.weights[g],
                                           rule.covariance.covariances[g]);
        continue;
      }
      const double squares = panel.sum_of_squares(unit, r.data());
      const double sigma = rule.parameters.sigma[g];
      // Divided by the unit's mean weight, which says nothing about its group.
      scores(unit, g) = (squares / sigma + mass * sigma) * panel.length(unit) /
                        panel.total_weight(unit);
    }
  });
  return scores;
}

}  // namespace wgfe

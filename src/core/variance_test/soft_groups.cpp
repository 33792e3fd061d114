#include "base/floating_point.h"
#include "variance_test/soft_groups.h"

namespace wgfe {

namespace {

constexpr double kNegligible = 1e-9;  // as a probability

}  // namespace

SoftGroups::SoftGroups(const Panel& panel, const Model& model, const Fit& fit)
    : panel_(panel),
      model_(model),
      parameters_(fit.estimate().parameters),
      posterior_(model.n_groups, panel.n_units()),
      dropped_(model.n_groups) {
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    posterior_(fit.labels()[unit], unit) = 1;
  }
  if (panel.n_factors() > 0) remove_absorbed_effects(fit);
}

// The absorbed effects are the difference between the residuals from the slopes
// and paths alone and the fit's own residuals.
void SoftGroups::remove_absorbed_effects(const Fit& fit) {
  const double* gross = panel_.column(panel_.n_regressors());
  const Vector residuals = fit.residuals();
  Panel net = panel_.head(panel_.n_regressors());
  double* outcome = net.new_column();
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    residual(unit, fit.labels()[unit], outcome + panel_.first_row(unit));
  }
  for (int row = 0; row < panel_.n_rows(); ++row) {
    outcome[row] = gross[row] - (outcome[row] - residuals[row]);
  }
  panel_ = std::move(net);
}

void SoftGroups::residual(int unit, int group, double* out) const {
  const int length = panel_.length(unit);
  parameters_.residuals(panel_, unit, group, out);
  if (!model_.unit_effects) return;
  const double mean = std::accumulate(out, out + length, 0.0) / length;
  for (int r = 0; r < length; ++r) out[r] -= mean;
}

Vector SoftGroups::expected_sizes() const {
  Vector sizes(model_.n_groups);
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    add_scaled(sizes.data(), 1, posterior_.col(unit), model_.n_groups);
  }
  return sizes;
}

void SoftGroups::over_residuals(const Visit& visit) const {
  Vector r(panel_.longest());
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    for (int g = 0; g < model_.n_groups; ++g) {
      if (posterior_(g, unit) < kNegligible) continue;
      residual(unit, g, r.data());
      visit(unit, g, r.data(), posterior_(g, unit));
    }
  }
}

SoftGroups::Update SoftGroups::update_posterior(const LogDensity& log_density,
                                                const Runtime& runtime) {
  const int n_units = panel_.n_units();
  Vector log_share = expected_sizes();
  for (double& share : log_share) {
    share = std::log((share + kNegligible) / n_units);
  }
  Vector r(panel_.longest());
  Vector odds(model_.n_groups);
  Update update;
  runtime.over_units(n_units, 1, [&](int /*block*/, int unit) {
    for (int g = 0; g < model_.n_groups; ++g) {
      odds[g] = -kInfinity;
      if (dropped_[g]) continue;
      residual(unit, g, r.data());
      const double value = log_share[g] + log_density(unit, r.data());
      if (!std::isnan(value)) odds[g] = value;
    }
    const double top = *std::max_element(odds.begin(), odds.end());
    if (!std::isfinite(top)) {
      update.log_likelihood = -kInfinity;
      return;
    }
    for (double& value : odds) value = std::exp(value - top);
    const double total = sum_of(odds);
    update.log_likelihood += top + std::log(total);
    for (int g = 0; g < model_.n_groups; ++g) {
      update.change += std::abs(odds[g] / total - posterior_(g, unit));
      posterior_(g, unit) = odds[g] / total;
    }
  });
  update.change /= n_units;
  return update;
}

void SoftGroups::update_paths(const std::function<double(double)>& weight) {
  Matrix sum(panel_.n_periods(), model_.n_groups);
  Matrix mass = sum;
  over_residuals([&](int unit, int g, const double* r, double probability) {
    for (int s = 0; s < panel_.length(unit); ++s) {
      const double share = probability * weight(r[s]);
      sum(panel_.periods(unit)[s], g) += share * r[s];
      mass(panel_.periods(unit)[s], g) += share;
    }
  });
  // The residuals are already net of any unit effects.
  Model paths_only = model_;
  paths_only.unit_effects = false;
  Vector step(panel_.n_periods());
  for (int g = 0; g < model_.n_groups; ++g) {
    if (model_.basis) {
      PathEquations equations(panel_, paths_only);
      equations.factorise(mass.col(g));
      equations.solve(sum.col(g), sum.col(g), step.data());
    } else {
      for (int t = 0; t < sum.rows(); ++t) {
        step[t] = mass(t, g) > 0 ? sum(t, g) / mass(t, g) : 0;
      }
    }
    add_scaled(parameters_.effects.col(g), 1, step.data(), sum.rows());
  }
}

bool SoftGroups::drop_weakest_group() {
  if (std::count(dropped_.begin(), dropped_.end(), false) < 2) return false;
  const int n_units = panel_.n_units();
  const Vector sizes = expected_sizes();
  // The log likelihood lost at the present paths, once the other groups have
  // shared out the dropped one's prior.
  Vector loss(model_.n_groups, kInfinity);
  for (int g = 0; g < model_.n_groups; ++g) {
    if (dropped_[g]) continue;
    loss[g] = n_units * std::log(std::max(1 - sizes[g] / n_units, kNegligible));
    for (int unit = 0; unit < n_units; ++unit) {
      double elsewhere = std::numeric_limits<double>::min();
      for (int h = 0; h < model_.n_groups; ++h) {
        if (h != g) elsewhere += posterior_(h, unit);
      }
      loss[g] -= std::log(elsewhere);
    }
  }
  dropped_[std::min_element(loss.begin(), loss.end()) - loss.begin()] = true;
  return true;
}

void SoftGroups::draw(Random& random, Labels& labels, Vector& residuals) const {
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    labels[unit] = random.weighted(posterior_.col(unit), model_.n_groups);
    residual(unit, labels[unit], &residuals[panel_.first_row(unit)]);
  }
}

}  // namespace wgfe

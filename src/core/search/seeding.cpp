#include "base/floating_point.h"
#include "search/seeding.h"

#include <limits>
#include <numeric>

#include "search/tuning.h"

namespace wgfe {

namespace {

// The period effects are already out, so centring each unit gives the two-way
// slopes: exactly on a balanced panel, and closely enough for a start on
// others. It reads one unit in `stride`.
Vector two_way_residual_coefs(const Panel& panel, int stride) {
  const int q = panel.n_variables();
  Matrix scatter(q, q);
  Vector sums(q);
  for (int unit = 0; q > 1 && unit < panel.n_units(); unit += stride) {
    const int length = panel.length(unit);
    for (int k = q - 1; k >= 0; --k) {
      const double* z = panel.values(unit, k);
      sums[k] = std::accumulate(z, z + length, 0.0);
      for (int j = k; j < q; ++j) {
        scatter(j, k) +=
            dot(panel.values(unit, j), z, length) - sums[j] * sums[k] / length;
      }
    }
  }
  Vector b(q, 1.0);
  eliminate(scatter, 0, q - 1, 1e-6 * panel.n_rows() / stride);
  back_substitute(scatter, 0, q - 1, b.data());
  return b;
}

}  // namespace

SlopeSource::SlopeSource(const Panel& panel, const Control& control,
                         SlopeHints hints)
    : init_(control.init),
      mix_(control.mix),
      hints_(std::move(hints)),
      // Slopes that will be varied at random need few units.
      two_way_(two_way_residual_coefs(
          panel, init_ != Init::kAuto
                     ? 1
                     : 1 + panel.n_units() / (200 + 5 * panel.n_variables()))) {
}

Vector SlopeSource::draw(Random& random) const {
  return draw(random, init_ == Init::kAuto && two_way_.size() > 1 &&
                          random.chance(tuning::kZeroSlopesChance));
}

Vector SlopeSource::draw(Random& random, bool zero) const {
  if (!hints_.given.empty()) return hints_.given;
  const int p = static_cast<int>(two_way_.size()) - 1;
  if (init_ == Init::kAuto && zero) return hints_.unadjusted;
  double share = 0;  // of the way from the pooled slopes, zero, to the two-way
  double noise = 0;  // a length of 1 doubles the pooled residual variance
  if (init_ == Init::kTwoWay) share = 1;
  if (init_ == Init::kMix) share = 1 - mix_;
  if (init_ == Init::kRandom) noise = 1;
  if (init_ == Init::kAuto) {
    share = 1.5 * random.uniform() - 0.25;
    noise = square(random.uniform());
  }
  Vector b = two_way_;
  for (int k = 0; k < p; ++k) {
    b[k] *= share;
    if (noise > 0) b[k] += noise * random.normal() / std::sqrt(p);
  }
  return b;
}

void seed_groups(const Panel& panel, const Model& model,
                 const Vector& residual_coefs, int n_candidates,
                 Assigner& assigner, Random& random, Labels& labels) {
  const int n_units = panel.n_units();
  Parameters parameters(panel.n_variables(), panel.n_periods(), model.n_groups);
  for (int g = 0; g < model.n_groups; ++g) {
    std::copy(residual_coefs.begin(), residual_coefs.end(),
              parameters.residual_coefs.col(g));
  }
  assigner.set(parameters);
  const auto centre_on = [&](int unit, int g) {
    std::fill_n(parameters.effects.col(g), panel.n_periods(), 0.0);
    assigner.unit_path(unit, g, parameters.effects.col(g));
    assigner.set_group(g, parameters.effects.col(g), 1);
  };
  Vector nearest(n_units, std::numeric_limits<double>::max());
  Vector trial;
  Units centres = sample_units(n_units, model.n_groups, random);
  for (int g = 0; g < model.n_groups; ++g) {
    if (n_candidates > 0 && g > 0) assigner.update_nearest(g - 1, nearest);
    double least = std::numeric_limits<double>::infinity();
    for (int c = 0; g > 0 && c < n_candidates; ++c) {
      const int unit = random.weighted(nearest.data(), n_units);
      if (c == 0) centres[g] = unit;
      if (n_candidates == 1) break;
      centre_on(unit, g);
      trial = nearest;
      assigner.update_nearest(g, trial);
      const double total = std::accumulate(trial.begin(), trial.end(), 0.0);
      if (total < least) centres[g] = unit;
      least = std::min(least, total);
    }
    centre_on(centres[g], g);
  }
  labels.assign(n_units, kUnassigned);
  assigner.complete(labels);
  assigner.repair(labels);
}

void fill_groups(const Model& model, Random& random, Labels& labels) {
  std::vector<Units> members(model.n_groups);
  for (int unit = 0; unit < static_cast<int>(labels.size()); ++unit) {
    members[labels[unit]].push_back(unit);
  }
  const auto size = [&](int g) { return static_cast<int>(members[g].size()); };
  for (int g = 0; g < model.n_groups; ++g) {
    int donor = g;
    while (size(g) < model.min_size) {
      const bool spent = size(donor) <= model.min_size;
      for (int h = 0; spent && h < model.n_groups; ++h) {
        if (size(h) > size(donor)) donor = h;
      }
      std::swap(members[donor][random.below(size(donor))],
                members[donor].back());
      members[g].push_back(members[donor].back());
      members[donor].pop_back();
      labels[members[g].back()] = g;
    }
  }
}

Units sample_units(int n, int count, Random& random) {
  Units units(n);
  std::iota(units.begin(), units.end(), 0);
  for (int i = 0; i < count; ++i) {
    std::swap(units[i], units[i + random.below(n - i)]);
  }
  units.resize(count);
  return units;
}

}  // namespace wgfe

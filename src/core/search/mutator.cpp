#include "base/floating_point.h"
#include "search/mutator.h"

#include "search/matching.h"
#include "search/tuning.h"

namespace wgfe {

Mutator::Mutator(const Panel& panel, const Model& model, Assigner& assigner,
                 Random& random)
    : panel_(panel),
      model_(model),
      assigner_(assigner),
      random_(random),
      path_(panel.n_periods()) {}

void Mutator::vary(Solution& child, const Solution* mate) {
  const bool crossed = mate != nullptr && random_.chance(tuning::kCrossChance);
  if (!crossed && random_.chance(tuning::kPerturbChance)) {
    perturb_parameters(child);
  } else {
    if (crossed) cross(child, *mate);
    assigner_.set(child.parameters);
    if (crossed) assigner_.complete(child.labels);
    if (!crossed || random_.chance(tuning::kMutateCrossedChance)) {
      if (random_.chance(tuning::kRecentreChance)) {
        recentre(child);
      } else {
        relocate(child.labels);
      }
    }
  }
  assigner_.repair(child.labels);
}

// About half of the child's groups give way to their partners in the mate.
// Units that the parents place differently in those groups are unassigned.
void Mutator::cross(Solution& child, const Solution& mate) {
  const std::vector<int> partner =
      match_groups(mate.labels, child.labels, model_.n_groups);
  std::vector<bool> imported(model_.n_groups);
  Parameters& mine = child.parameters;
  const Parameters& theirs = mate.parameters;
  for (int g = 0; g < model_.n_groups; ++g) {
    const int slot = partner[g];
    imported[slot] = random_.chance(0.5);
    if (!imported[slot]) continue;
    std::copy_n(theirs.effects.col(g), panel_.n_periods(),
                mine.effects.col(slot));
    std::copy_n(theirs.residual_coefs.col(g), model_.n_group_slopes,
                mine.residual_coefs.col(slot));
    mine.sigma[slot] = theirs.sigma[g];
  }
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    int& label = child.labels[unit];
    const int slot = partner[mate.labels[unit]];
    const int agreed = imported[slot] ? slot : label;
    label = imported[slot] == imported[label] ? agreed : kUnassigned;
  }
}

// Dissolves one group and starts it afresh on a single unit, by preference one
// that its own group fits badly.
void Mutator::recentre(Solution& child) {
  Labels& labels = child.labels;
  const int group = random_.below(model_.n_groups);
  int unit = 0;
  double farthest = -1;
  for (int tries = 1 + random_.below(4); tries > 0; --tries) {
    const int candidate = random_.below(panel_.n_units());
    const double distance = assigner_.distance(candidate, labels[candidate]);
    if (distance > farthest) unit = candidate;
    farthest = std::max(farthest, distance);
  }
  // Where variances count, small and tight groups are worth looking for.
  double sigma = child.parameters.sigma[labels[unit]];
  if (model_.criterion->uses_variances() &&
      random_.chance(tuning::kTightGroupChance)) {
    sigma *= 0.01 + square(random_.uniform());
  }
  std::copy_n(child.parameters.effects.col(labels[unit]), panel_.n_periods(),
              path_.data());
  assigner_.unit_path(unit, group, path_.data());
  assigner_.set_group(group, path_.data(), sigma);
  std::replace(labels.begin(), labels.end(), group, kUnassigned);
  labels[unit] = group;
  assigner_.complete(labels);
}

void Mutator::add_tight_group(Labels& labels) {
  const int unit = random_.below(panel_.n_units());
  const int group = labels[unit];
  std::fill(path_.begin(), path_.end(), 0.0);
  assigner_.unit_path(unit, group, path_.data());
  assigner_.set_group(group, path_.data(), 0.01 * random_.uniform() + 1e-4);
  std::fill(labels.begin(), labels.end(), kUnassigned);
  assigner_.complete(labels);
  assigner_.repair(labels);
}

// Disturbs the slopes and the effects, and reassigns every unit. Units near a
// boundary cross it together, which single moves cannot do.
void Mutator::perturb_parameters(Solution& child) {
  Parameters& parameters = child.parameters;
  const int p = panel_.n_regressors();
  const double reach =
      std::pow(std::min(1.0, tuning::kCoarseUnits / panel_.n_units()),
               random_.uniform());
  const double size = tuning::kSlopeNoise * reach * random_.uniform();
  const double effect_noise = tuning::kEffectNoise * reach * random_.uniform();
  for (int k = 0; k < p; ++k) {
    const double change = size * random_.normal() / std::sqrt(p);
    for (int g = 0; g < model_.n_groups; ++g)
      parameters.residual_coefs(k, g) += change;
  }
  assigner_.set(parameters);
  parameters.effects.fill(0);
  Matrix count(panel_.n_periods(), model_.n_groups);
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    const int g = child.labels[unit];
    assigner_.unit_path(unit, g, path_.data());
    for (int r = 0; r < panel_.length(unit); ++r) {
      const int t = panel_.periods(unit)[r];
      parameters.effects(t, g) += path_[t];
      count(t, g) += 1;
    }
  }
  for (int g = 0; g < model_.n_groups; ++g) {
    const double spread = model_.criterion->uses_variances()
                              ? parameters.sigma[g]
                              : std::sqrt(child.value);
    for (int t = 0; t < panel_.n_periods(); ++t) {
      // An empty cell gets 0 / 0, and NaN is what marks one.
      path_[t] = parameters.effects(t, g) / count(t, g) +
                 effect_noise * spread * (2 * random_.uniform() - 1);
    }
    assigner_.set_group(g, path_.data(), parameters.sigma[g]);
  }
  std::fill(child.labels.begin(), child.labels.end(), kUnassigned);
  assigner_.complete(child.labels);
}

// The paper's jump: a few units go to random groups. Some swap places instead,
// which gets past the least group size.
void Mutator::relocate(Labels& labels) {
  const int n_units = panel_.n_units();
  for (int count = 1 + random_.below(2 + n_units / 10); count > 0; --count) {
    int& label = labels[random_.below(n_units)];
    if (random_.chance(0.5)) {
      label = random_.below(model_.n_groups);
    } else {
      std::swap(label, labels[random_.below(n_units)]);
    }
  }
}

}  // namespace wgfe

// The assignment rule of GFE and WGFE: a unit goes to the group with the least
// sum w r^2 / sigma_g + m_i sigma_g, where every sigma_g is 1 for GFE.
#include "base/floating_point.h"
#include "effects/factor_solver.h"
#include "squares/group_distances.h"
#include "squares/squares_criterion.h"

namespace wgfe {

namespace {

constexpr auto kEvery = [](int /*unit*/) { return true; };

class SquaresAssigner final : public Assigner {
 public:
  SquaresAssigner(const Panel& panel, const Model& model,
                  const Runtime& runtime)
      : panel_(panel),
        model_(model),
        runtime_(runtime),
        uses_variances_(model.criterion->uses_variances()),
        net_(panel, model),
        distances_(net_.panel(), model),
        sigma_(model.n_groups, 1.0),
        per_sigma_(sigma_) {}

  void set(const Parameters& parameters) override {
    net_.set_levels(parameters.levels);
    distances_.set_slopes(parameters.residual_coefs, runtime_);
    for (int g = 0; g < model_.n_groups; ++g) {
      set_group(g, parameters.effects.col(g), parameters.sigma[g]);
    }
  }

  void set_group(int group, const double* effects, double sigma) override {
    GroupTables& tables = distances_.tables();
    sigma_[group] = uses_variances_ ? sigma : 0;
    per_sigma_[group] = 1 / sigma;
    for (int t = 0; t < panel_.n_periods(); ++t) {
      // A unit fits an empty cell exactly, and does not move any other.
      const bool empty = std::isnan(effects[t]);
      tables.centre(group, t) = empty ? 0 : effects[t];
      if (t < tables.count.n_columns)
        tables.count(group, t) = empty ? 0 : 1e100;
    }
  }

  double distance(int unit, int group) const override {
    const int* period = panel_.periods(unit);
    const int first = panel_.first_row(unit);
    const int length = panel_.length(unit);
    double total = 0;
    for (int r = 0; r < length; ++r) {
      total += panel_.weight(first + r) *
               square(distances_.residual(first + r, period[r], group));
    }
    return total;
  }

  void update_nearest(int group, Vector& nearest) override {
    distances_.for_each(kEvery, group, group + 1, runtime_,
                        [&](int unit, const double* distances) {
                          nearest[unit] =
                              std::min(nearest[unit], distances[group]);
                        });
  }

  void unit_path(int unit, int group, double* effects) const override {
    for (int r = 0; r < panel_.length(unit); ++r) {
      effects[panel_.periods(unit)[r]] =
          distances_.net(panel_.first_row(unit) + r, group);
    }
  }

  void complete(Labels& labels) override {
    const auto unassigned = [&](int unit) {
      return labels[unit] == kUnassigned;
    };
    for_each(unassigned, [&](int unit, const double* distances) {
      int best = 0;
      double least = score(unit, 0, distances);
      for (int g = 1; g < model_.n_groups; ++g) {
        const double candidate = score(unit, g, distances);
        best = candidate < least ? g : best;
        least = std::min(least, candidate);
      }
      labels[unit] = best;
    });
  }

  void repair(Labels& labels) override;

 private:
  template <class Wanted, class Body>
  void for_each(Wanted wanted, Body body) const {
    distances_.for_each(wanted, 0, model_.n_groups, runtime_, body);
  }
  double score(int unit, int g, const double* distances) const {
    return distances[g] * per_sigma_[g] + panel_.mass(unit) * sigma_[g];
  }

  const Panel& panel_;
  Model model_;
  Runtime runtime_;
  bool uses_variances_;
  NetPanel net_;
  GroupDistances distances_;
  Vector sigma_;  // zero if the variances do not count
  Vector per_sigma_;
};

void SquaresAssigner::repair(Labels& labels) {
  std::vector<int> sizes(model_.n_groups);
  for (const int label : labels) ++sizes[label];
  for (int g = 0; g < model_.n_groups; ++g) {
    if (sizes[g] >= model_.min_size) continue;
    Vector losses(labels.size());
    for_each(kEvery, [&](int unit, const double* distances) {
      losses[unit] =
          score(unit, g, distances) - score(unit, labels[unit], distances);
    });
    for (; sizes[g] < model_.min_size; ++sizes[g]) {
      runtime_.checkpoint();
      int chosen = -1;
      for (int unit = 0; unit < panel_.n_units(); ++unit) {
        if (sizes[labels[unit]] <= model_.min_size) continue;
        if (chosen < 0 || losses[unit] < losses[chosen]) chosen = unit;
      }
      if (chosen < 0) throw Unfittable("too few units for the groups");
      --sizes[labels[chosen]];
      labels[chosen] = g;
    }
  }
}

}  // namespace

std::unique_ptr<Assigner> squares_assigner(const Panel& panel,
                                           const Model& model,
                                           const Runtime& runtime) {
  return std::make_unique<SquaresAssigner>(panel, model, runtime);
}

}  // namespace wgfe

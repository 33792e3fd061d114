// The assignment rule of GFE and WGFE: a unit goes to the group with the least
// sum w r^2 / sigma_g + m_i sigma_g, where every sigma_g is 1 for GFE.
#include "base/floating_point.h"
#include "effects/factor_solver.h"
#include "squares/group_distances.h"
#include "squares/squares_criterion.h"

namespace wgfe {

namespace {

class SquaresAssigner final : public Assigner {
 public:
  SquaresAssigner(const Panel& panel, const Model& model,
                  const Runtime& runtime);

  void set(const Parameters& parameters) override;
  void set_group(int group, const double* effects, double sigma) override;
  double distance(int unit, int group) const override;
  void update_nearest(int group, Vector& nearest) override;
  void unit_path(int unit, int group, double* effects) const override;
  void complete(Labels& labels) override;
  void attract(int group, Labels& labels) override;
  void repair(Labels& labels) override;

 private:
  // The unit's score in each group, valid until the next call.
  const double* scores(int unit) { return scores(unit, scratch_.data()); }
  const double* scores(int unit, double* scratch) const;
  int best(const double* scores) const;

  const Panel& panel_;
  Model model_;
  Runtime runtime_;
  bool uses_variances_;
  NetPanel net_;
  GroupDistances distances_;
  Vector sigma_;
  Vector scratch_;
};

SquaresAssigner::SquaresAssigner(const Panel& panel, const Model& model,
                                 const Runtime& runtime)
    : panel_(panel),
      model_(model),
      runtime_(runtime),
      uses_variances_(model.criterion->uses_variances()),
      net_(panel, model),
      distances_(net_.panel(), model),
      sigma_(model.n_groups, 1.0),
      // The spare entries keep the copies of two threads off one cache line.
      scratch_(2 * distances_.n_lanes() + 16) {}

void SquaresAssigner::set(const Parameters& parameters) {
  net_.set_levels(parameters.levels);
  distances_.set_slopes(parameters.residual_coefs, runtime_);
  for (int g = 0; g < model_.n_groups; ++g) {
    set_group(g, parameters.effects.col(g), parameters.sigma[g]);
  }
}

void SquaresAssigner::set_group(int group, const double* effects,
                                double sigma) {
  GroupTables& tables = distances_.tables();
  // The kernel divides by the entry if the rows have weights.
  const double factor = panel_.weighted() ? sigma : 1 / sigma;
  const double nothing = panel_.weighted() ? 1e100 : 0;
  sigma_[group] = sigma;
  for (int t = 0; t < panel_.n_periods(); ++t) {
    // A unit that enters an empty cell fits it exactly.
    const bool empty = std::isnan(effects[t]);
    tables.centre(group, t) = empty ? 0 : effects[t];
    if (t < tables.join.cols())
      tables.join(group, t) = empty ? nothing : factor;
  }
}

const double* SquaresAssigner::scores(int unit, double* scratch) const {
  distances_.distances(unit, scratch, scratch + distances_.n_lanes());
  if (uses_variances_) {
    add_scaled(scratch, panel_.mass(unit), sigma_.data(), model_.n_groups);
  }
  return scratch;
}

double SquaresAssigner::distance(int unit, int group) const {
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

void SquaresAssigner::update_nearest(int group, Vector& nearest) {
  runtime_.checkpoint();
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    nearest[unit] = std::min(nearest[unit], distance(unit, group));
  }
}

void SquaresAssigner::unit_path(int unit, int group, double* effects) const {
  for (int r = 0; r < panel_.length(unit); ++r) {
    effects[panel_.periods(unit)[r]] =
        distances_.net(panel_.first_row(unit) + r, group);
  }
}

int SquaresAssigner::best(const double* scores) const {
  int winner = 0;
  double least = scores[0];
  for (int g = 1; g < model_.n_groups; ++g) {
    winner += (g - winner) & -static_cast<int>(scores[g] < least);
    least = std::min(least, scores[g]);
  }
  return winner;
}

void SquaresAssigner::complete(Labels& labels) {
  const int n_blocks = count_blocks(panel_.n_units(), 1);
  std::vector<Vector> spare(n_blocks - 1, scratch_);
  runtime_.over_units(panel_.n_units(), n_blocks, [&](int block, int unit) {
    if (labels[unit] != kUnassigned) return;
    Vector& scratch = block == 0 ? scratch_ : spare[block - 1];
    labels[unit] = best(scores(unit, scratch.data()));
  });
}

void SquaresAssigner::attract(int group, Labels& labels) {
  for (int unit = 0; unit < panel_.n_units(); ++unit) {
    const int own = labels[unit];
    if (own == kUnassigned) continue;
    const double* score = scores(unit);
    labels[unit] = score[group] < score[own] ? group : own;
  }
}

void SquaresAssigner::repair(Labels& labels) {
  fill_small_groups(model_, runtime_, labels, [&](int unit, int group) {
    const double* score = scores(unit);
    return score[group] - score[labels[unit]];
  });
}

}  // namespace

void fill_small_groups(const Model& model, const Runtime& runtime,
                       Labels& labels,
                       const std::function<double(int, int)>& regret) {
  const auto n_units = static_cast<int>(labels.size());
  std::vector<int> sizes(model.n_groups);
  for (const int label : labels) ++sizes[label];
  for (int g = 0; g < model.n_groups; ++g) {
    if (sizes[g] >= model.min_size) continue;
    Vector regrets(n_units);
    for (int unit = 0; unit < n_units; ++unit) regrets[unit] = regret(unit, g);
    for (; sizes[g] < model.min_size; ++sizes[g]) {
      runtime.checkpoint();
      int chosen = -1;
      for (int unit = 0; unit < n_units; ++unit) {
        if (sizes[labels[unit]] <= model.min_size) continue;
        if (chosen < 0 || regrets[unit] < regrets[chosen]) chosen = unit;
      }
      if (chosen < 0) throw Unfittable("too few units for the groups");
      --sizes[labels[chosen]];
      labels[chosen] = g;
    }
  }
}

std::unique_ptr<Assigner> squares_assigner(const Panel& panel,
                                           const Model& model,
                                           const Runtime& runtime) {
  if (panel.packed() != nullptr) return tile_assigner(panel, model, runtime);
  return std::make_unique<SquaresAssigner>(panel, model, runtime);
}

}  // namespace wgfe

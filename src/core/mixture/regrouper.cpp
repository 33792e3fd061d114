#include "base/floating_point.h"
#include "mixture/regrouper.h"

namespace wgfe {

using namespace mixture_tuning;

Regrouper::Regrouper(const MixtureProblem& problem, const Candidate& from,
                     const Runtime& runtime)
    : problem_(problem),
      runtime_(runtime),
      rows_(n_groups(), std::vector<Pair>(problem.data.panel().n_rows())),
      log_priors_(n_groups(), n_units()),
      sizes_(problem, from.groups),
      weights_(n_units()),
      costs_(n_groups(), n_units()),
      start_(sizes_, {}, {}, {}) {
  const TiledPanel& data = problem.data;
  const auto read_tile = [&](int /*block*/, int tile, const TileState& state) {
    for (int slot = tile * kLanes; slot < data.end_slot(tile); ++slot) {
      const int first = data.panel().first_row(data.unit(slot));
      const int lane = slot % kLanes;
      for (int g = 0; g < n_groups(); ++g) {
        data.over_rows(slot, [&](int r, int cell) {
          cell += g * data.n_cells(tile);
          rows_[g][first + r] = Pair{state.residual[cell].lane[lane],
                                     state.solved[cell].lane[lane]};
        });
        log_priors_(g, slot) = std::log(state.prior[g].lane[lane]);
      }
      weights_[slot] =
          data.weight(slot) * state.tail_weight[sizes_[slot]].lane[lane];
    }
  };
  LocalFit local(problem, from.correlation, from, runtime);
  local.likelihood().over_tiles(local.values(), read_tile);
  const MixturePoint& point = local.likelihood().point();
  df_ = std::min(point.df, kMostDf);
  for (int g = 0; g < n_groups(); ++g) {
    groups_.push_back({g, 1 / point.inverse_variance[g]});
  }
  fit_paths();
  for (int slot = 0; slot < n_units(); ++slot) price(slot);
  start_ = {sizes_, groups_, weights_, costs_};
}

template <class Body>
void Regrouper::over_rows(int slot, const Group& group, Body body) const {
  const Panel& panel = problem_.data.panel();
  const int i = problem_.data.unit(slot);
  const int* period = panel.periods(i);
  const Pair* row = &rows_[group.source][panel.first_row(i)];
  for (int r = 0, n = panel.length(i); r < n; ++r) body(period[r], row[r]);
}

std::pair<double, double> Regrouper::measure(int slot,
                                             const Group& group) const {
  double squares = 0;
  double weight = 0;
  int n = 0;
  over_rows(slot, group, [&](int t, Pair row) {
    row -= group.shift[t];
    squares += row[0] * row[1];
    weight += group.weight[t];
    ++n;
  });
  return {std::abs(squares) / group.variance, weight / n};
}

double Regrouper::weight_at(int slot, double distance) const {
  const TiledPanel& data = problem_.data;
  return data.weight(slot) * (df_ + data.dimension(slot)) / (df_ + distance);
}

// A unit of weight w that joins a group of weight W draws the path towards
// itself, and adds only W / (W + w) of its distance to the sum of squares.
double Regrouper::cost(int slot, const Group& group, bool member) const {
  const auto [seen, all] = measure(slot, group);
  const double others =
      member ? std::max(all - weights_[slot], 1e-3 * all) : all;
  const double distance = member ? seen * square(all / others) : seen;
  const double added = distance * others / (others + weight_at(slot, distance));
  const double d = problem_.data.dimension(slot);
  double prior = prior_ == Prior::kShares ? group.log_share : 0;
  if (prior_ == Prior::kLogit) prior = log_priors_(group.source, slot);
  return problem_.data.weight(slot) *
         ((df_ + d) / 2 * std::log(1 + added / df_) + d * group.log_scale -
          prior);
}

void Regrouper::price(int slot) {
  for (int g = 0; g < n_groups(); ++g) {
    costs_(g, slot) = cost(slot, groups_[g], g == sizes_[slot]);
  }
}

int Regrouper::cheapest(int slot) const {
  const double* costs = costs_.col(slot);
  return static_cast<int>(std::min_element(costs, costs + n_groups()) - costs);
}

void Regrouper::add_unit(int slot, int sign) {
  Group& group = groups_[sizes_[slot]];
  const double weight = sign * weights_[slot];
  over_rows(slot, group, [&](int t, Pair row) {
    group.weight[t] += weight;
    if (group.weight[t] > 1e-9 * weights_[slot]) {
      group.shift[t] += (row - group.shift[t]) * (weight / group.weight[t]);
    } else {
      group.weight[t] = 0;
    }
  });
}

void Regrouper::move(int slot, int group) {
  add_unit(slot, -1);
  sizes_.move(slot, group);
  weights_[slot] = weight_at(slot, measure(slot, groups_[group]).first);
  add_unit(slot, 1);
}

bool Regrouper::exchange(int slot, int group, double gain) {
  const int own = sizes_[slot];
  int best = -1;
  for (int other = 0; other < n_units(); ++other) {
    const int from = sizes_[other];
    const double cost = costs_(own, other) - costs_(from, other);
    if (from == own || cost >= gain) continue;
    if (from != group && !sizes_.can_spare(other)) continue;
    gain = cost;
    best = other;
  }
  if (best < 0) return false;
  const int from = sizes_[best];
  move(best, own);
  move(slot, group);
  if (sizes_.enough(own) && sizes_.enough(from)) return true;
  move(slot, own);
  move(best, from);
  return false;
}

bool Regrouper::sweep() {
  runtime_.checkpoint();
  bool moved = false;
  for (int slot = 0; slot < n_units(); ++slot) {
    price(slot);
    const int own = sizes_[slot];
    const int best = cheapest(slot);
    if (best == own || !sizes_.can_take(best, slot)) continue;
    if (sizes_.can_spare(slot)) {
      move(slot, best);
      moved = true;
    } else if (exchange(slot, best, costs_(own, slot) - costs_(best, slot))) {
      moved = true;
    }
  }
  fit_weights_and_scales();
  return moved;
}

void Regrouper::fit_paths() {
  for (int g = 0; g < n_groups(); ++g) {
    Group& group = groups_[g];
    group.log_scale = std::log(group.variance) / 2;
    group.log_share = std::log(sizes_.weight(g));
    group.shift.assign(problem_.data.n_periods(), Pair{});
    group.weight.assign(problem_.data.n_periods(), 0.0);
  }
  for (int slot = 0; slot < n_units(); ++slot) add_unit(slot, 1);
}

// One step of EM for the t. Like the likelihood's penalty, it gives every group
// one more unit, here at the group's present scale.
void Regrouper::fit_weights_and_scales() {
  const TiledPanel& data = problem_.data;
  Vector squares(n_groups(), data.typical_weight() * data.n_periods());
  Vector rows = squares;
  for (int slot = 0; slot < n_units(); ++slot) {
    const int g = sizes_[slot];
    const double distance = measure(slot, groups_[g]).first;
    weights_[slot] = weight_at(slot, distance);
    squares[g] += weights_[slot] * distance;
    rows[g] += weights_[slot] * data.dimension(slot);
  }
  for (int g = 0; g < n_groups(); ++g)
    groups_[g].variance *= squares[g] / rows[g];
  fit_paths();
}

// The members are the units that lose least by joining, and not the nearest.
void Regrouper::relocate(int size, int n_centres, Random& random) {
  const int dissolved = random.below(n_groups());
  for (int slot = 0; slot < n_units(); ++slot) {
    costs_(dissolved, slot) = kInfinity;
    if (sizes_[slot] == dissolved) move(slot, cheapest(slot));
  }
  double lowest = kInfinity;
  Vector best_losses(n_units());
  Vector losses(n_units());
  Vector least(size);
  for (int k = 0; k < n_centres; ++k) {
    const int centre = random.below(n_units());
    Group group = groups_[sizes_[centre]];
    over_rows(centre, group, [&](int t, Pair row) { group.shift[t] = row; });
    group.weight.assign(group.weight.size(), problem_.data.weight(centre));
    for (int slot = 0; slot < n_units(); ++slot) {
      losses[slot] = cost(slot, group, false) - costs_(sizes_[slot], slot);
    }
    std::partial_sort_copy(losses.begin(), losses.end(), least.begin(),
                           least.end());
    if (sum_of(least) < lowest) {
      lowest = sum_of(least);
      best_losses = losses;
      groups_[dissolved] = group;
    }
  }
  sizes_.fill(dissolved, best_losses, size);
  fit_paths();
  for (int step = 0; step < 2; ++step) fit_weights_and_scales();
  for (int slot = 0; slot < n_units(); ++slot) price(slot);
}

// The maxima that are hardest to find have a group of the least size, so half
// of the new groups are that small, and their share as the prior keeps them so.
// The smaller a group, the more centres it takes to hit one of its units.
const Labels& Regrouper::propose(Random* random, double& work) {
  std::tie(sizes_, groups_, weights_, costs_) = start_;
  const double one_group = problem_.data.panel().n_rows() + 20.0 * n_units();
  prior_ = random == nullptr ? Prior::kLogit : Prior::kShares;
  if (random != nullptr) {
    const bool small = random->chance(0.5);
    double size = problem_.model.min_size;
    if (!small)
      size *= std::pow(n_units() / size / n_groups(), random->uniform());
    const double most = std::min(n_units() / size, kMostCentres);
    const auto n_centres =
        static_cast<int>(std::pow(most + 1, random->uniform()));
    relocate(static_cast<int>(size), n_centres, *random);
    // With few units the logit has learnt the present groups and holds to them.
    if (!small) prior_ = random->chance(0.5) ? Prior::kLogit : Prior::kEven;
    work += (n_centres + n_groups()) * one_group;
  }
  for (int count = 0; count < kSweeps; ++count) {
    work += (n_groups() + 2) * one_group;
    if (!sweep()) break;
  }
  return sizes_.groups();
}

}  // namespace wgfe

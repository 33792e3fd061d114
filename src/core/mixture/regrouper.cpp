#include "base/floating_point.h"
#include "mixture/regrouper.h"

#include "mixture/whitening.h"

namespace wgfe {

using namespace mixture_tuning;

Regrouper::Regrouper(const MixtureProblem& problem, const Candidate& from,
                     const Runtime& runtime)
    : problem_(problem),
      runtime_(runtime),
      innovations_(problem.data.panel().n_rows(), n_groups()),
      log_priors_(n_groups(), n_units()),
      sizes_(problem, from.groups),
      weights_(n_units()),
      costs_(n_groups(), n_units()),
      start_(sizes_, {}, {}, {}) {
  const TiledPanel& data = problem.data;
  const Panel& panel = data.panel();
  LocalFit local(problem, from.correlation, from, runtime);
  const MixturePoint& point = local.likelihood().point();
  std::vector whitening(local.likelihood().n_blocks(), Whitening(point));
  const auto read_tile = [&](int block, int tile, const TileState& state) {
    for (int slot = tile * kLanes; slot < data.end_slot(tile); ++slot) {
      const int i = data.unit(slot);
      const int lane = slot % kLanes;
      whitening[block].set_periods(panel.periods(i), panel.length(i));
      for (int g = 0; g < n_groups(); ++g) {
        const Lanes* residual = &state.residual[1L * g * data.n_cells(tile)];
        double* out = innovations_.col(g) + panel.first_row(i);
        data.over_rows(slot,
                       [&](int r, int j) { out[r] = residual[j].lane[lane]; });
        whitening[block].apply(out);
        log_priors_(g, slot) = std::log(state.prior[g].lane[lane]);
      }
      weights_[slot] =
          data.weight(slot) * state.tail_weight[sizes_[slot]].lane[lane];
    }
  };
  local.likelihood().over_tiles(local.values(), read_tile);
  df_ = std::min(point.df, kMostDf);
  for (int g = 0; g < n_groups(); ++g) {
    groups_.push_back({g,
                       1 / point.inverse_variance[g],
                       point.values[point.index.scale(g)],
                       {},
                       {}});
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
  const double* z = innovations_.col(group.source) + panel.first_row(i);
  for (int r = 0, n = panel.length(i); r < n; ++r) body(period[r], z[r]);
}

std::pair<double, double> Regrouper::measure(int slot,
                                             const Group& group) const {
  double squares = 0;
  double weight = 0;
  int n = 0;
  over_rows(slot, group, [&](int t, double z) {
    squares += square(z - group.shift[t]);
    weight += group.weight[t];
    ++n;
  });
  return {squares / group.variance, weight / n};
}

double Regrouper::tail_weight(int slot, double distance) const {
  return (df_ + problem_.data.dimension(slot)) / (df_ + distance);
}

// A unit of weight w that joins a group of weight W draws the path towards
// itself, and adds only W / (W + w) of its distance to the sum of squares.
void Regrouper::price(int slot) {
  const double d = problem_.data.dimension(slot);
  for (int g = 0; g < n_groups(); ++g) {
    auto [distance, others] = measure(slot, groups_[g]);
    if (g == sizes_[slot]) {
      const double all = others;
      others = std::max(all - weights_[slot], 1e-3 * all);
      distance *= square(all / others);
    }
    const double own = problem_.data.weight(slot) * tail_weight(slot, distance);
    const double tail = std::log(1 + distance * others / (others + own) / df_);
    const double prior =
        uses_priors_ ? log_priors_(groups_[g].source, slot) : 0;
    costs_(g, slot) = problem_.data.weight(slot) *
                      ((df_ + d) / 2 * tail + d * groups_[g].log_scale - prior);
  }
}

void Regrouper::add_unit(int slot, int sign) {
  Group& group = groups_[sizes_[slot]];
  const double weight = sign * weights_[slot];
  over_rows(slot, group, [&](int t, double z) {
    group.weight[t] += weight;
    if (group.weight[t] > 1e-9 * weights_[slot]) {
      group.shift[t] += (z - group.shift[t]) * (weight / group.weight[t]);
    } else {
      group.weight[t] = 0;
    }
  });
}

void Regrouper::move(int slot, int group) {
  add_unit(slot, -1);
  sizes_.move(slot, group);
  weights_[slot] = problem_.data.weight(slot) *
                   tail_weight(slot, measure(slot, groups_[group]).first);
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
    const double* cost = costs_.col(slot);
    const int own = sizes_[slot];
    const auto best =
        static_cast<int>(std::min_element(cost, cost + n_groups()) - cost);
    if (best == own || !sizes_.can_take(best, slot)) continue;
    if (sizes_.can_spare(slot)) {
      move(slot, best);
      moved = true;
    } else if (exchange(slot, best, cost[own] - cost[best])) {
      moved = true;
    }
  }
  fit_weights_and_scales();
  return moved;
}

void Regrouper::fit_paths() {
  for (Group& group : groups_) {
    group.shift.assign(problem_.data.n_periods(), 0.0);
    group.weight = group.shift;
  }
  for (int slot = 0; slot < n_units(); ++slot) {
    Group& group = groups_[sizes_[slot]];
    over_rows(slot, group, [&](int t, double z) {
      group.shift[t] += weights_[slot] * z;
      group.weight[t] += weights_[slot];
    });
  }
  for (Group& group : groups_) {
    for (std::size_t t = 0; t < group.shift.size(); ++t) {
      if (group.weight[t] > 0) group.shift[t] /= group.weight[t];
    }
  }
}

// One step of Fisher scoring for each log scale, with the likelihood's
// penalties.
void Regrouper::fit_weights_and_scales() {
  const TiledPanel& data = problem_.data;
  const double rows = data.typical_weight() * data.n_periods();
  Vector score(n_groups());
  Vector information(n_groups());
  for (int slot = 0; slot < n_units(); ++slot) {
    const int g = sizes_[slot];
    const double d = data.dimension(slot);
    const double distance = measure(slot, groups_[g]).first;
    weights_[slot] = data.weight(slot) * tail_weight(slot, distance);
    score[g] += weights_[slot] * distance - data.weight(slot) * d;
    information[g] += data.weight(slot) * 2 * d * df_ / (df_ + d + 2);
  }
  double mean = 0;
  for (const Group& group : groups_) mean += group.variance / n_groups();
  for (int g = 0; g < n_groups(); ++g) {
    Group& group = groups_[g];
    const double floor = kFloorRows * data.typical_weight() *
                         problem_.typical_variance / group.variance;
    const double ratio = group.variance / mean;
    group.log_scale +=
        std::clamp((score[g] + floor + rows * (1 - ratio)) /
                       (information[g] + 2 * (floor + rows * ratio)),
                   -0.5, 0.5);
    group.variance = std::exp(2 * group.log_scale);
  }
  fit_paths();
}

void Regrouper::relocate(Random& random) {
  const int dissolved = random.below(n_groups());
  Vector distances(n_units());
  for (int slot = 0; slot < n_units(); ++slot) {
    double* cost = costs_.col(slot);
    cost[dissolved] = std::numeric_limits<double>::infinity();
    if (sizes_[slot] == dissolved) {
      move(slot,
           static_cast<int>(std::min_element(cost, cost + n_groups()) - cost));
    }
    distances[slot] = square(measure(slot, groups_[sizes_[slot]]).first);
  }
  // Half of the time a unit that fits badly is the likelier centre.
  const int centre = random.chance(0.5)
                         ? random.weighted(distances.data(), n_units())
                         : random.below(n_units());
  Group& group = groups_[dissolved] = groups_[sizes_[centre]];
  over_rows(centre, group, [&](int t, double z) { group.shift[t] = z; });
  for (int slot = 0; slot < n_units(); ++slot) {
    distances[slot] =
        measure(slot, group).first / std::max(problem_.data.dimension(slot), 1);
  }
  const double least = problem_.model.min_size;
  const double count =
      least * std::pow(n_units() / least / n_groups(), random.uniform());
  sizes_.fill(dissolved, distances, static_cast<int>(count));
  fit_paths();
  for (int step = 0; step < 2; ++step) fit_weights_and_scales();
  for (int slot = 0; slot < n_units(); ++slot) price(slot);
}

const Labels& Regrouper::propose(Random* random, double& work) {
  std::tie(sizes_, groups_, weights_, costs_) = start_;
  // With few units the logit has learnt the present groups, and holds to them.
  uses_priors_ = random == nullptr || random->chance(0.5);
  if (random != nullptr) relocate(*random);
  for (int count = 0; count < kSweeps; ++count) {
    work += (n_groups() + 3.0) * (innovations_.rows() + 20.0 * n_units());
    if (!sweep()) break;
  }
  return sizes_.groups();
}

}  // namespace wgfe

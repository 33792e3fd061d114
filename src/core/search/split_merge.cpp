#include "base/floating_point.h"
#include "search/split_merge.h"

#include "search/descent.h"

namespace wgfe {

namespace {

// A split is sought among the worst-fitted units: this many for each group.
constexpr int kUnitsPerSplit = 100;

// Gains and costs are changes in the SSR over sigma, to which the change in
// each criterion is about proportional.
struct Split {
  int group;
  Units leavers;
  double gain = 0;
};

struct Merger {
  int kept;
  int freed;
  double cost;
};

// Every pair of groups with Ward's distance, the closest first.
std::vector<Merger> find_mergers(const Parameters& parameters,
                                 const Vector& mass) {
  const Matrix& effects = parameters.effects;
  std::vector<Merger> mergers;
  for (int g = 0; g < effects.cols(); ++g) {
    for (int h = 0; h < g; ++h) {
      double gap = 0;
      for (int t = 0; t < effects.rows(); ++t) {
        const double difference = effects(t, g) - effects(t, h);
        if (!std::isnan(difference)) gap += square(difference) / effects.rows();
      }
      mergers.push_back({h, g,
                         gap * mass[g] * mass[h] /
                             (mass[g] * parameters.sigma[g] +
                              mass[h] * parameters.sigma[h])});
    }
  }
  std::stable_sort(mergers.begin(), mergers.end(),
                   [](auto& a, auto& b) { return a.cost < b.cost; });
  return mergers;
}

// Three steps of Lloyd's algorithm for a second path in `group`, beginning at
// the first of `members`.
Split find_split(const Panel& panel, const Parameters& parameters, int group,
                 const Units& members, const Vector& misfit,
                 Assigner& assigner) {
  Split split{group, {members[0]}};
  const double* former = parameters.effects.col(group);
  Vector own(panel.n_periods());
  for (int step = 0; step < 3; ++step) {
    Vector path(former, former + panel.n_periods());
    Vector weight(panel.n_periods());
    for (const int unit : split.leavers) {
      assigner.unit_path(unit, group, own.data());
      for (int r = 0; r < panel.length(unit); ++r) {
        const int t = panel.periods(unit)[r];
        const double w = panel.weight(panel.first_row(unit) + r);
        path[t] += (own[t] - path[t]) * w / (weight[t] += w);
      }
    }
    assigner.set_group(group, path.data(), 1);
    split = {group, {}};
    for (const int unit : members) {
      const double saving = misfit[unit] - assigner.distance(unit, group);
      if (!(saving > 0)) continue;
      split.leavers.push_back(unit);
      split.gain += saving / parameters.sigma[group];
    }
  }
  return split;
}

// A split of each group that has badly fitted units, the best first.
std::vector<Split> find_splits(const Partition& partition,
                               const Solution& solution, const Vector& mass,
                               Assigner& assigner) {
  const Panel& panel = partition.panel();
  const int n_units = panel.n_units();
  const int n_groups = partition.model().n_groups;
  Vector misfit(n_units);
  partition.runtime().over_units(
      n_units, count_blocks(n_units, 1), [&](int /*block*/, int unit) {
        misfit[unit] = assigner.distance(unit, solution.labels[unit]);
      });
  Units worst(n_units);
  std::iota(worst.begin(), worst.end(), 0);
  const int count = std::min(n_units, kUnitsPerSplit * n_groups);
  std::partial_sort(worst.begin(), worst.begin() + count, worst.end(),
                    [&](int a, int b) {
                      return std::pair(misfit[a], a) > std::pair(misfit[b], b);
                    });
  worst.resize(count);
  std::vector<Units> members(n_groups);
  for (const int unit : worst) members[solution.labels[unit]].push_back(unit);
  std::vector<Split> splits;
  for (int g = 0; g < n_groups; ++g) {
    if (members[g].size() < 2) continue;
    Split split =
        find_split(panel, solution.parameters, g, members[g], misfit, assigner);
    double staying = mass[g];
    for (const int unit : split.leavers) staying -= panel.mass(unit);
    if (!(staying > 0)) continue;
    split.gain *= mass[g] / staying;  // since their path moves the other way
    splits.push_back(std::move(split));
  }
  std::stable_sort(splits.begin(), splits.end(),
                   [](auto& a, auto& b) { return a.gain > b.gain; });
  return splits;
}

// The grouping after every trade that gains, with no group in two of them.
Labels trade(const Partition& partition, const Solution& solution,
             Assigner& assigner) {
  Labels labels = solution.labels;
  Vector mass(partition.model().n_groups);
  for (int unit = 0; unit < partition.panel().n_units(); ++unit) {
    mass[labels[unit]] += partition.panel().mass(unit);
  }
  assigner.set(solution.parameters);
  const std::vector<Merger> mergers = find_mergers(solution.parameters, mass);
  std::vector<bool> used(mass.size());
  for (const Split& split : find_splits(partition, solution, mass, assigner)) {
    if (used[split.group]) continue;
    for (const auto& [kept, freed, cost] : mergers) {
      if (!(cost < split.gain)) break;
      if (used[kept] || used[freed] || freed == split.group) continue;
      std::replace(labels.begin(), labels.end(), freed, kept);
      for (const int unit : split.leavers) labels[unit] = freed;
      used[kept] = used[freed] = used[split.group] = true;
      break;
    }
  }
  return labels;
}

}  // namespace

Solution split_and_merge(Partition& partition, Assigner& assigner) {
  Solution best;
  do {
    partition.save(best);
    Labels labels = trade(partition, best, assigner);
    if (labels == best.labels) break;
    assigner.repair(labels);
    partition.assign(labels);
    descend_to_local_minimum(partition);
  } while (clearly_below(partition.value(), best.value));
  return best;
}

}  // namespace wgfe

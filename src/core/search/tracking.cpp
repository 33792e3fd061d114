#include "base/floating_point.h"
#include "search/tracking.h"

#include "search/matching.h"
#include "search/tracking_window.h"
#include "search/tuning.h"

namespace wgfe {

namespace {

// One version of the paths, with the loss of all rows so far.
struct Paths {
  Matrix effects;
  double loss = 0;
};

// New effects in the window, for one member of the beam.
struct Extension {
  int parent = 0;
  Matrix effects;
  double loss = 0;
};

constexpr int kWidth = TrackingWindow::kWidth;

Matrix window_of(const Matrix& effects, int first) {
  Matrix part(effects.rows(), kWidth);
  std::copy(effects.col(first), effects.col(first + kWidth), part.col(0));
  return part;
}

// Lloyd's algorithm in the window. It ends on a negligible fall, or when two
// more falls like the last would not reach `cutoff`.
double descend(TrackingWindow& window, const TrackingWindow::Past& past,
               double cutoff, Matrix& effects) {
  double loss = window.lloyd_step(past, kWidth, effects);
  double fall = 0;
  do {
    const double before = loss;
    loss = window.lloyd_step(past, kWidth, effects);
    fall = before - loss;
  } while (fall > 1e-4 * loss && loss - 2 * fall < cutoff);
  return loss;
}

// Whether two extensions would have about the same future: their latest effects
// are within half of `spread`, the standard deviation of each group's errors.
bool alike(const Extension& a, const Extension& b, const Vector& spread) {
  for (int c = 1; c < a.effects.cols(); ++c) {
    for (int g = 0; g < a.effects.rows(); ++g) {
      if (std::abs(a.effects(g, c) - b.effects(g, c)) > spread[g] / 2)
        return false;
    }
  }
  return true;
}

// Adds `offer` to the best extensions, which are sorted and unlike each other.
void keep(Extension offer, const Vector& spread, std::vector<Extension>& kept) {
  const auto is_like = [&](const Extension& other) {
    return alike(offer, other, spread);
  };
  const auto place =
      std::find_if(kept.begin(), kept.end(),
                   [&](const Extension& e) { return e.loss > offer.loss; });
  if (std::any_of(kept.begin(), place, is_like)) return;
  const auto rank = place - kept.begin();
  kept.erase(std::remove_if(place, kept.end(), is_like), kept.end());
  kept.insert(kept.begin() + rank, std::move(offer));
  if (kept.size() > tuning::kBeam) kept.pop_back();
}

// From a random step on, restarts a group on a unit, or exchanges it with the
// nearer of two other groups.
void mutate(const TrackingWindow& window, Random& random, Matrix& effects) {
  const int n_groups = effects.rows();
  const int column = random.below(effects.cols());
  const int g = random.below(n_groups);
  if (random.chance(1.0 / 3)) {
    return window.centre_on_unit(g, column, random, effects);
  }
  const auto draw_other = [&] {
    const int h = (g + 1 + random.below(n_groups - 1)) % n_groups;
    const int before = std::max(column - 1, 0);
    return std::pair(square(effects(g, before) - effects(h, before)) +
                         square(effects(g, column) - effects(h, column)),
                     h);
  };
  const auto one = draw_other();
  const int h = std::min(one, draw_other()).second;
  for (int c = column; c < effects.cols(); ++c) {
    std::swap(effects(g, c), effects(h, c));
  }
}

// The effects `guide` with their groups renumbered to continue `own`, which
// holds the same steps but has yet to estimate the last. Two solutions can
// agree on a stretch of time and number its groups differently, when one of
// them has exchanged two groups earlier on.
Matrix aligned(const Matrix& guide, const Matrix& own) {
  const int n_groups = own.rows();
  std::vector<GroupPair> pairs;
  for (int g = 0; g < n_groups; ++g) {
    for (int h = 0; h < n_groups; ++h) {
      double gap = 0;
      for (int c = 0; c + 1 < kWidth; ++c)
        gap += square(own(g, c) - guide(h, c));
      pairs.emplace_back(gap, g, h);
    }
  }
  const std::vector<int> partner = pair_groups(std::move(pairs), n_groups);
  Matrix result = guide;
  for (int c = 0; c < kWidth; ++c) {
    for (int g = 0; g < n_groups; ++g) result(g, c) = guide(partner[g], c);
  }
  return result;
}

// The beam one step on. Each member is continued, and the better results are
// mutated. The beam ends with the best version that follows each guide, however
// poor it looks so far, so that a pass does not lose what the guides had found.
std::vector<Paths> extend(std::vector<Paths> beam, int first,
                          const std::vector<Matrix>& guides,
                          const Vector& spread, TrackingWindow& window,
                          Random& random) {
  window.move_to(first);
  std::vector<TrackingWindow::Past> pasts;
  std::vector<Extension> kept;
  const auto offer = [&](int parent, Matrix effects) {
    const double others = beam[parent].loss;
    const double cutoff =
        kept.size() < tuning::kBeam ? HUGE_VAL : kept.back().loss;
    const double loss =
        descend(window, pasts[parent], cutoff - others, effects);
    keep({parent, std::move(effects), others + loss}, spread, kept);
  };
  const auto size = static_cast<int>(beam.size());
  for (int parent = 0; parent < size; ++parent) {
    pasts.push_back(window.past(beam[parent].effects));
    Matrix effects = window_of(beam[parent].effects, first);
    // The units seen so far set the new step's effects, and leave the loss.
    beam[parent].loss -= window.lloyd_step(pasts.back(), kWidth - 1, effects);
    offer(parent, std::move(effects));
  }
  std::vector<Extension> followers;
  for (const Matrix& guide : guides) {
    const Matrix part = window_of(guide, first);
    Extension best{0, part, HUGE_VAL};
    for (int parent = 0; parent < size; ++parent) {
      const Matrix effects =
          first > 0 ? aligned(part, window_of(beam[parent].effects, first))
                    : part;
      Matrix unused = effects;
      const double loss =
          beam[parent].loss + window.lloyd_step(pasts[parent], kWidth, unused);
      if (loss < best.loss) best = {parent, effects, loss};
    }
    offer(best.parent, best.effects);
    followers.push_back(std::move(best));
  }
  // A mutation for each pair of groups, but at most five for each group.
  const int n_groups = guides[0].rows();
  for (int k = 0; k < n_groups * std::min(n_groups - 1, 10) / 2; ++k) {
    const int one = random.below(static_cast<int>(kept.size()));
    Extension from = kept[random.below(one + 1)];
    mutate(window, random, from.effects);
    offer(from.parent, std::move(from.effects));
  }
  kept.insert(kept.end(), followers.begin(), followers.end());
  std::vector<Paths> next;
  for (const auto& [parent, effects, loss] : kept) {
    next.push_back({beam[parent].effects, loss});
    std::copy(effects.values().begin(), effects.values().end(),
              next.back().effects.col(first));
  }
  return next;
}

// Effects as groups by steps, with zero for an empty cell.
Matrix by_step(const Matrix& effects, const TrackingWindow& window) {
  Matrix result(effects.cols(), effects.rows());
  for (int g = 0; g < effects.cols(); ++g) {
    for (int t = 0; t < effects.rows(); ++t) {
      if (!std::isnan(effects(t, g)))
        result(g, window.step_of(t)) = effects(t, g);
    }
  }
  return result;
}

}  // namespace

bool has_short_spells(const Panel& panel, const Model& model) {
  if (model.basis || panel.balanced()) return false;
  double spans = 0;
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const int* periods = panel.periods(unit);
    spans += periods[panel.length(unit) - 1] - periods[0] + 1;
  }
  return spans < tuning::kShortSpells * panel.n_units() * panel.n_periods();
}

void track_paths(Partition& partition, const std::vector<Solution>& guides,
                 bool backward, Assigner& assigner, Random& random,
                 Solution& solution) {
  const Model& model = partition.model();
  Parameters& parameters = solution.parameters;
  assigner.set(parameters);
  TrackingWindow window(partition.panel(), model, parameters.sigma, assigner,
                        backward);
  const int n_periods = partition.panel().n_periods();
  std::vector<Matrix> paths;
  paths.reserve(guides.size());
  for (const Solution& guide : guides) {
    paths.push_back(by_step(guide.parameters.effects, window));
  }
  Vector spread = parameters.sigma;
  if (!model.criterion->uses_variances()) {
    spread.assign(model.n_groups, std::sqrt(solution.value));
  }
  std::vector<Paths> beam{{paths[0]}};
  for (int step = 0; step + kWidth <= n_periods; ++step) {
    partition.runtime().checkpoint();
    beam = extend(std::move(beam), step, paths, spread, window, random);
  }
  for (int g = 0; g < model.n_groups; ++g) {
    for (int t = 0; t < n_periods; ++t) {
      parameters.effects(t, g) = beam[0].effects(g, window.step_of(t));
    }
  }
  partition.add_work(window.work());
}

}  // namespace wgfe

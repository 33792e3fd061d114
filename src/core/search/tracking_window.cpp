#include "base/floating_point.h"
#include "search/tracking_window.h"

#include "base/wide.h"

namespace wgfe {

TrackingWindow::TrackingWindow(const Panel& panel, const Model& model,
                               const Vector& sigma, const Assigner& assigner,
                               bool backward)
    : panel_(panel),
      model_(model),
      sigma_(sigma),
      backward_(backward),
      outcomes_(model.n_groups, panel.n_rows()),
      seen_(panel.n_periods()) {
  Vector path(panel.n_periods());
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    for (int g = 0; g < model.n_groups; ++g) {
      if (g == 0 || model.n_group_slopes > 0) {
        assigner.unit_path(unit, g, path.data());
      }
      for (int r = 0; r < panel.length(unit); ++r) {
        const int period = panel.periods(unit)[r];
        outcomes_(g, panel.first_row(unit) + r) = path[period];
        if (g == 0) seen_[step_of(period)].push_back(unit);
      }
    }
  }
}

void TrackingWindow::move_to(int first, int last) {
  first_ = first;
  last_ = last;
  Units units;
  units_.clear();
  for (int step = first; step <= last; ++step) {
    units.swap(units_);
    units_.clear();
    std::set_union(units.begin(), units.end(), seen_[step].begin(),
                   seen_[step].end(), std::back_inserter(units_));
  }
  const int n_groups = model_.n_groups;
  n_blocks_ = (static_cast<int>(units_.size()) + kLanes - 1) / kLanes;
  inverse_weight_.assign(n_blocks_, {});
  weights_.assign(inverse_weight_.size() * width(), {});
  values_.assign(weights_.size() * n_groups, {});
  for (int i = 0; i < static_cast<int>(units_.size()); ++i) {
    const int block = i / kLanes;
    double total = 0;
    for (int r = 0; r < panel_.length(units_[i]); ++r) {
      const int row = panel_.first_row(units_[i]) + r;
      const int column = step_of(panel_.periods(units_[i])[r]) - first;
      if (column < width()) total += panel_.weight(row);
      if (column < 0 || column >= width()) continue;
      weights_[block * width() + column].of[i % kLanes] =
          static_cast<float>(panel_.weight(row));
      for (int g = 0; g < n_groups; ++g) {
        values_[(block * n_groups + g) * width() + column].of[i % kLanes] =
            static_cast<float>(outcomes_(g, row));
      }
    }
    inverse_weight_[block].of[i % kLanes] = static_cast<float>(1 / total);
  }
}

TrackingWindow::Past TrackingWindow::continue_paths(Matrix& effects) {
  const int n_groups = model_.n_groups;
  const std::vector<Lanes> zeros(inverse_weight_.size() * n_groups);
  Past past{zeros, zeros};
  work_ += 1.5 * static_cast<double>(units_.size()) * n_groups;
  Vector counts(n_groups);
  Vector sums(n_groups);
  for (int i = 0; i < static_cast<int>(units_.size()); ++i) {
    const int unit = units_[i];
    const int block = i / kLanes;
    const double last_weight =
        weights_[(block + 1) * width() - 1].of[i % kLanes];
    double least = std::numeric_limits<double>::infinity();
    double unit_effect = 0;
    double weight = 0;
    int best = 0;
    for (int g = 0; g < n_groups; ++g) {
      // Index 0 is for the steps before the window, and 1 for those within it.
      double squares[2] = {};
      double sum[2] = {};
      weight = 0;
      for (int r = 0; r < panel_.length(unit); ++r) {
        const int row = panel_.first_row(unit) + r;
        const int step = step_of(panel_.periods(unit)[r]);
        if (step >= last_) continue;
        const double residual = outcomes_(g, row) - effects(g, step);
        squares[step < first_ ? 0 : 1] += panel_.weight(row) * square(residual);
        sum[step < first_ ? 0 : 1] += panel_.weight(row) * residual;
        weight += panel_.weight(row);
      }
      past.sums[block * n_groups + g].of[i % kLanes] =
          static_cast<float>(sum[0]);
      past.scores[block * n_groups + g].of[i % kLanes] = static_cast<float>(
          squares[0] / sigma_[g] + (weight + last_weight) * sigma_[g]);
      const double mean =
          model_.unit_effects && weight > 0 ? (sum[0] + sum[1]) / weight : 0;
      const double score =
          (squares[0] + squares[1] - weight * square(mean)) / sigma_[g] +
          weight * sigma_[g];
      if (score >= least) continue;
      least = score;
      best = g;
      unit_effect = mean;
    }
    past.loss += least;
    if (weight == 0) continue;
    const Lanes& value = values_[(block * n_groups + best + 1) * width() - 1];
    counts[best] += last_weight;
    sums[best] += last_weight * (value.of[i % kLanes] - unit_effect);
  }
  for (int g = 0; g < n_groups; ++g) {
    if (counts[g] > 0) effects(g, last_) = sums[g] / counts[g];
  }
  return past;
}

// Assigns the units at `effects`, moves each effect to its cell's mean, and
// returns the loss before that move.
double TrackingWindow::lloyd_step(const Past& past, Matrix& effects) {
  using Floats = Lanes::Floats;
  const int n_groups = model_.n_groups;
  const int n = width();
  const std::vector<float> centres(effects.values().begin(),
                                   effects.values().end());
  std::vector<float> precision;
  for (const double sigma : sigma_) {
    precision.push_back(static_cast<float>(1 / sigma));
  }
  // Each cell's weight and weighted sum, and then the loss.
  totals_.assign(2 * centres.size() + 1, {});
  with_widest([&](auto /*width*/) {
    for (int block = 0; block < n_blocks_; ++block) {
      const Lanes* weight = &weights_[block * n];
      Floats least = Floats{} + std::numeric_limits<float>::infinity();
      Floats best{};
      Floats unit_effect{};
      for (int g = 0; g < n_groups; ++g) {
        const int at = block * n_groups + g;
        Floats squares{};
        Floats sum = past.sums[at].of;
        for (int c = 0; c < n; ++c) {
          const Floats residual =
              values_[at * n + c].of - centres[c * n_groups + g];
          sum += weight[c].of * residual;
          squares += weight[c].of * residual * residual;
        }
        const Floats mean =
            model_.unit_effects ? sum * inverse_weight_[block].of : Floats{};
        const Floats score =
            past.scores[at].of + (squares - sum * mean) * precision[g];
        best = score < least ? Floats{} + static_cast<float>(g) : best;
        unit_effect = score < least ? mean : unit_effect;
        least = score < least ? score : least;
      }
      totals_.back().of += least;
      Lanes* total = totals_.data();
      for (int g = 0; g < n_groups; ++g) {
        const Lanes* value = &values_[(block * n_groups + g) * n];
        const auto member = best == static_cast<float>(g);
        for (int c = 0; c < n; ++c, total += 2) {
          const Floats share = member ? weight[c].of : Floats{};
          total[0].of += share;
          total[1].of += share * (value[c].of - unit_effect);
        }
      }
    }
  });
  const auto total = [&](int index) {
    double sum = 0;
    for (int lane = 0; lane < kLanes; ++lane) sum += totals_[index].of[lane];
    return sum;
  };
  for (int cell = 0; cell < n_groups * n; ++cell) {
    const double count = total(2 * cell);
    if (count > 0) effects(cell / n, cell % n) = total(2 * cell + 1) / count;
  }
  work_ += 0.6 * (n_blocks_ + 8) * n_groups * n;
  return total(2 * n_groups * n);
}

double TrackingWindow::descend(const Past& past, double cutoff,
                               Matrix& effects) {
  double loss = lloyd_step(past, effects);
  for (;;) {
    const double before = loss;
    loss = lloyd_step(past, effects);
    const double fall = before - loss;
    if (!(fall > 1e-4 * loss) || loss - 2 * fall > cutoff) {
      return loss;
    }
  }
}

void TrackingWindow::centre_on_unit(int group, int column, Random& random,
                                    Matrix& effects) const {
  const Units& seen = seen_[first_ + column];
  if (seen.empty()) return;
  const int unit = seen[random.below(static_cast<int>(seen.size()))];
  for (int r = 0; r < panel_.length(unit); ++r) {
    const int c = step_of(panel_.periods(unit)[r]) - first_;
    if (c < column || c >= width()) continue;
    effects(group, c) = outcomes_(group, panel_.first_row(unit) + r);
  }
}

}  // namespace wgfe

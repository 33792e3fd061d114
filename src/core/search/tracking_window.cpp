#include "base/floating_point.h"
#include "search/tracking_window.h"

#include "base/wide.h"

namespace wgfe {

TrackingWindow::TrackingWindow(const Panel& panel, const Model& model,
                               const Vector& sigma, const Assigner& assigner,
                               bool backward)
    : panel_(panel),
      unit_effects_(model.unit_effects),
      backward_(backward),
      n_groups_(model.n_groups),
      by_group_(model.n_group_slopes > 0 ? 1 : 0),
      sigma_(sigma.begin(), sigma.end()),
      outcomes_(by_group_ == 1 ? n_groups_ : 1, panel.n_rows()),
      seen_(panel.n_periods()) {
  Vector path(panel.n_periods());
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    for (int g = 0; g < outcomes_.rows(); ++g) {
      assigner.unit_path(unit, g, path.data());
      for (int r = 0; r < panel.length(unit); ++r) {
        const int period = panel.periods(unit)[r];
        outcomes_(g, panel.first_row(unit) + r) = path[period];
        if (g == 0) seen_[step_of(period)].push_back(unit);
      }
    }
  }
}

void TrackingWindow::move_to(int first_step) {
  first_ = first_step;
  Units units;
  for (int step = first_; step < first_ + kWidth; ++step) {
    const Units before = std::exchange(units, {});
    std::set_union(before.begin(), before.end(), seen_[step].begin(),
                   seen_[step].end(), std::back_inserter(units));
  }
  const int n_sets = outcomes_.rows();
  earlier_.clear();
  earlier_weight_.assign((units.size() + kLanes - 1) / kLanes, {});
  weights_.assign(earlier_weight_.size() * kWidth, {});
  values_.assign(weights_.size() * n_sets, {});
  for (int i = 0; i < static_cast<int>(units.size()); ++i) {
    const int block = i / kLanes;
    for (int r = 0; r < panel_.length(units[i]); ++r) {
      const int row = panel_.first_row(units[i]) + r;
      const int column = step_of(panel_.periods(units[i])[r]) - first_;
      const auto weight = static_cast<float>(panel_.weight(row));
      if (column < 0) {
        earlier_.push_back({i, row, first_ + column});
        earlier_weight_[block].of[i % kLanes] += weight;
      } else if (column < kWidth) {
        weights_[block * kWidth + column].of[i % kLanes] = weight;
        for (int g = 0; g < n_sets; ++g) {
          values_[(block * n_sets + g) * kWidth + column].of[i % kLanes] =
              static_cast<float>(outcomes_(g, row));
        }
      }
    }
  }
}

TrackingWindow::Past TrackingWindow::past(const Matrix& effects) const {
  const std::vector<Lanes> zeros(earlier_weight_.size() * n_groups_);
  Past past{zeros, zeros};
  for (const auto& [position, row, step] : earlier_) {
    for (int g = 0; g < n_groups_; ++g) {
      const double residual = outcomes_(g * by_group_, row) - effects(g, step);
      const double weighted = panel_.weight(row) * residual;
      const int at = position / kLanes * n_groups_ + g;
      past.sums[at].of[position % kLanes] += static_cast<float>(weighted);
      past.squares[at].of[position % kLanes] +=
          static_cast<float>(weighted * residual);
    }
  }
  return past;
}

// A unit's loss in a group is sum w r^2 / sigma + sigma sum w, as in the
// assignment rule. A unit with no row to score joins no group.
template <bool kUnitEffects>
void TrackingWindow::add_block(const Past& past, int block, int n_scored,
                               const float* effects) {
  const Lanes* weights = &weights_[block * kWidth];
  const Lanes* values = &values_[block * outcomes_.rows() * kWidth];
  Floats scored[kWidth];
  Floats weight = earlier_weight_[block].of;
#pragma GCC unroll 4
  for (int c = 0; c < kWidth; ++c) {
    scored[c] = c < n_scored ? weights[c].of : Floats{};
    weight += scored[c];
  }
  Floats least = weight > 0 ? Floats{} + HUGE_VALF : Floats{};
  Floats best = Floats{} - 1;
  Floats unit_effect{};
  for (int g = 0; g < n_groups_; ++g) {
    Floats sum = past.sums[block * n_groups_ + g].of;
    Floats squares = past.squares[block * n_groups_ + g].of;
#pragma GCC unroll 4
    for (int c = 0; c < kWidth; ++c) {
      const Floats residual =
          values[g * by_group_ * kWidth + c].of - effects[c * n_groups_ + g];
      sum += scored[c] * residual;
      squares += scored[c] * residual * residual;
    }
    if (kUnitEffects) squares -= sum * (sum / weight);
    const Floats loss = squares * (1 / sigma_[g]) + weight * sigma_[g];
    if (kUnitEffects) unit_effect = loss < least ? sum / weight : unit_effect;
    best = loss < least ? Floats{} + static_cast<float>(g) : best;
    least = loss < least ? loss : least;
  }
  Lanes* total = totals_.data();
  for (int g = 0; g < n_groups_; ++g) {
    const auto member = best == static_cast<float>(g);
#pragma GCC unroll 4
    for (int c = 0; c < kWidth; ++c, total += 2) {
      const Floats share = member ? weights[c].of : Floats{};
      total[0].of += share;
      total[1].of +=
          share * (values[g * by_group_ * kWidth + c].of - unit_effect);
    }
  }
  total->of += least;
}

double TrackingWindow::lloyd_step(const Past& past, int n_scored,
                                  Matrix& effects) {
  const std::vector<float> rounded(effects.values().begin(),
                                   effects.values().end());
  const auto n_blocks = static_cast<int>(earlier_weight_.size());
  const int n_cells = n_groups_ * kWidth;
  totals_.assign(2 * rounded.size() + 1, {});
  with_widest([&](auto /*width*/) {
    for (int block = 0; block < n_blocks; ++block) {
      if (unit_effects_) {
        add_block<true>(past, block, n_scored, rounded.data());
      } else {
        add_block<false>(past, block, n_scored, rounded.data());
      }
    }
  });
  const auto total = [&](int index) {
    double sum = 0;
    for (int lane = 0; lane < kLanes; ++lane) sum += totals_[index].of[lane];
    return sum;
  };
  for (int cell = 0; cell < n_cells; ++cell) {
    const double weight = total(2 * cell);
    if (weight > 0)
      effects(cell / kWidth, cell % kWidth) = total(2 * cell + 1) / weight;
  }
  // On the scale of Partition::work(). The totals cost as much as eight blocks.
  work_ += 0.6 * (n_blocks + 8) * n_cells;
  return total(2 * n_cells);
}

void TrackingWindow::centre_on_unit(int group, int column, Random& random,
                                    Matrix& effects) const {
  const Units& seen = seen_[first_ + column];
  if (seen.empty()) return;
  const int unit = seen[random.below(static_cast<int>(seen.size()))];
  for (int r = 0; r < panel_.length(unit); ++r) {
    const int c = step_of(panel_.periods(unit)[r]) - first_;
    if (c < column || c >= kWidth) continue;
    effects(group, c) =
        outcomes_(group * by_group_, panel_.first_row(unit) + r);
  }
}

}  // namespace wgfe

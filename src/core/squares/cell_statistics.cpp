// Cell means and within-cell scatter, by Welford's updates.
#include "base/floating_point.h"
#include <array>

#include "base/outer_products.h"
#include "squares/statistics.h"

namespace wgfe {

namespace {

// kFixed is the number of variables when it is small enough for the compiler to
// unroll the loops over them, and 0 otherwise.
template <int kFixed>
class CellStatistics final : public Statistics {
 public:
  CellStatistics(const Panel& panel, const Model& model)
      : Statistics(panel, model),
        deviations_(
            kFixed ? 0 : (q() + kRowPadding - 1) / kRowPadding * kRowPadding,
            panel.longest()),
        weights_(kFixed ? 0 : panel.longest()) {}

  void rebuild(const Labels& labels, const Runtime& runtime) override {
    for (GroupStatistics& group : groups_) {
      group.mass = 0;
      std::fill(group.count.begin(), group.count.end(), 0.0);
      group.effects.fill(0);
      group.scatter.fill(0);
    }
    const int n_blocks = count_blocks(
        panel_.n_units(), 1.0 * static_cast<double>(groups_.size()) * q() *
                              (panel_.n_periods() + q()));
    if (n_blocks == 1) {
      for (int unit = 0; unit < panel_.n_units(); ++unit) {
        if (unit % 256 == 255) runtime.checkpoint();
        update(unit, labels[unit], 1);
      }
      return;
    }
    std::vector<CellStatistics> blocks(n_blocks, *this);
    runtime.over_units(panel_.n_units(), n_blocks, [&](int block, int unit) {
      blocks[block].update(unit, labels[unit], 1);
    });
    for (const CellStatistics& block : blocks) merge(block);
  }

  void update(int unit, int group_index, int sign) override {
    GroupStatistics& group = groups_[group_index];
    const int n = q();
    const int first = panel_.first_row(unit);
    const int length = panel_.length(unit);
    const int* period = panel_.periods(unit);
    const double* const* columns = panel_.columns();
    std::array<double, kFixed + 1> fixed_deviation{};
    std::array<double, kFixed * kFixed + 1> scatter{};
    double* __restrict count = group.count.data();
    double* __restrict means = group.effects.col(0);
    const double* sampling = panel_.weights(unit);
    const bool even = panel_.balanced() && panel_.weights_by_unit();
    double step = 0;
    double weight = 0;
    double after = 0;
    for (int r = 0; r < length; ++r) {
      const std::ptrdiff_t t = period[r];
      if (r == 0 || !even) {
        const double change = sampling == nullptr ? sign : sign * sampling[r];
        after = count[t] + change > kEmptyCell ? count[t] + change : 0;
        step = after > 0 ? change / after : 0;
        weight = count[t] * step;
      }
      count[t] = after;
      double* __restrict mean = means + t * n;
      double* __restrict deviation =
          kFixed ? fixed_deviation.data() : deviations_.col(r);
#pragma GCC unroll 6
      for (int k = 0; k < n; ++k) {
        deviation[k] = columns[k][first + r] - mean[k];
        mean[k] += step * deviation[k];
      }
      if constexpr (kFixed > 0) {
        add_outer(scatter.data(), weight, deviation);
      } else {
        weights_[r] = weight;
      }
    }
    if constexpr (kFixed == 0) {
      add_outer_products(deviations_, weights_.data(), length, group.scatter);
    }
    double* total = group.scatter.col(0);
#pragma GCC unroll 36
    for (int k = 0; k < kFixed * kFixed; ++k) total[k] += scatter[k];
    group.mass += sign * panel_.mass(unit);
  }

 private:
  int q() const { return kFixed ? kFixed : panel_.n_variables(); }

  __attribute__((always_inline)) void add_outer(double* scatter, double weight,
                                                const double* d) const {
    const int n = q();
#pragma GCC unroll 6
    for (int k = 0; k < n; ++k, scatter += n) {
#pragma GCC unroll 6
      for (int j = k; j < n; ++j) scatter[j] += weight * d[k] * d[j];
    }
  }

  void merge(const CellStatistics& block) {
    Vector gap(q());
    for (std::size_t g = 0; g < groups_.size(); ++g) {
      GroupStatistics& into = groups_[g];
      const GroupStatistics& from = block.groups_[g];
      into.mass += from.mass;
      into.scatter.add(from.scatter);
      for (int t = 0; t < panel_.n_periods(); ++t) {
        if (from.count[t] == 0) continue;
        const double share = from.count[t] / (into.count[t] + from.count[t]);
        for (int k = 0; k < q(); ++k) {
          gap[k] = from.effects(k, t) - into.effects(k, t);
          into.effects(k, t) += share * gap[k];
        }
        add_outer(into.scatter.col(0), into.count[t] * share, gap.data());
        into.count[t] += from.count[t];
      }
    }
  }

  // A unit's rows about their cell means, and their weights, if kFixed is 0.
  Matrix deviations_;
  Vector weights_;
};

template <int kFixed>
std::unique_ptr<Statistics> sized(const Panel& panel, const Model& model) {
  if constexpr (kFixed > 0) {
    if (panel.n_variables() != kFixed) return sized<kFixed - 1>(panel, model);
  }
  return std::make_unique<CellStatistics<kFixed>>(panel, model);
}

}  // namespace

std::unique_ptr<Statistics> cell_statistics(const Panel& panel,
                                            const Model& model) {
  return sized<6>(panel, model);
}

}  // namespace wgfe

// Cell means and within-cell scatter, from sums of the units' packed moments. A
// move costs a few additions for each variable, not for each pair of them in
// each period. The scatter is a difference of sums, so it has fewer correct
// digits than Welford's where a group fits almost exactly.
#include "base/floating_point.h"
#include "base/outer_products.h"
#include "base/wide.h"
#include "effects/packed_panel.h"
#include "squares/statistics.h"

namespace wgfe {

namespace {

class MomentStatistics final : public Statistics {
 public:
  MomentStatistics(const Panel& panel, const Model& model)
      : Statistics(panel, model),
        moments_(panel.packed()->moments),
        sums_(moments_.rows(), model.n_groups),
        stale_(model.n_groups, 1),
        means_(
            (panel.n_variables() + kRowPadding - 1) / kRowPadding * kRowPadding,
            panel.n_periods()),
        weights_(panel.n_periods()) {}

  void rebuild(const Labels& labels, const Runtime& /*runtime*/) override {
    sums_.fill(0);
    std::fill(stale_.begin(), stale_.end(), 1);
    for (int unit = 0; unit < panel_.n_units(); ++unit) {
      update(unit, labels[unit], 1);
    }
  }

  void update(int unit, int group, int sign) override {
    with_widest([&](auto width) {
      wide_add<width>(sums_.col(group), sign, moments_.col(unit),
                      moments_.rows());
    });
    stale_[group] = 1;
  }

  void shift(int unit, int from, int to) override {
    const double* moments = moments_.col(unit);
    double* source = sums_.col(from);
    double* target = sums_.col(to);
    with_widest([=, n = moments_.rows()](auto width) {
      for (int i = 0; i < n; i += width) {
        typename Simd<width>::Real term;
        typename Simd<width>::Real sum;
        load(term, moments + i);
        load(sum, source + i);
        store(source + i, sum - term);
        load(sum, target + i);
        store(target + i, sum + term);
      }
    });
    stale_[from] = stale_[to] = 1;
  }

  void refresh() override {
    for (int g = 0; g < sums_.cols(); ++g) {
      if (stale_[g] != 0) unpack(sums_.col(g), groups_[g]);
      stale_[g] = 0;
    }
  }

 private:
  void unpack(const double* sums, GroupStatistics& group) {
    const int q = panel_.n_variables();
    for (int t = 0; t < panel_.n_periods(); ++t, sums += q + 1) {
      const double count = sums[q] > kEmptyCell ? sums[q] : 0;
      const double inverse = count > 0 ? 1 / count : 0;
      double* effects = group.effects.col(t);
      double* means = means_.col(t);
      for (int k = 0; k < q; ++k) effects[k] = means[k] = sums[k] * inverse;
      group.count[t] = count;
      weights_[t] = -count;
    }
    for (int k = 0; k < q; sums += q - k, ++k) {
      std::copy_n(sums, q - k, group.scatter.col(k) + k);
    }
    group.mass = *sums;
    add_outer_products(means_, weights_.data(), panel_.n_periods(),
                       group.scatter);
  }

  const Matrix& moments_;
  Matrix sums_;              // a column for each group
  std::vector<char> stale_;  // the groups that have changed since refresh()
  Matrix means_;             // of one group, padded
  Vector weights_;
};

}  // namespace

std::unique_ptr<Statistics> moment_statistics(const Panel& panel,
                                              const Model& model) {
  return std::make_unique<MomentStatistics>(panel, model);
}

}  // namespace wgfe

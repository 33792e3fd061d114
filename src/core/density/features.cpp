#define WGFE_TARGETS_FMA
#include "base/floating_point.h"
#include "density/features.h"

#include "base/pages.h"

namespace wgfe {

namespace {

using namespace mixture_tuning;
using Source = Feature::Source;

// Each group's effects less the mean over the groups and over time.
std::vector<Vector> centred_paths(const Matrix& effects, bool unit_effects) {
  const int n_periods = effects.rows();
  std::vector<Vector> paths;
  for (int g = 0; g < effects.cols(); ++g) {
    Vector& path = paths.emplace_back(effects.col(g), effects.col(g + 1));
    for (int h = 0; h < effects.cols(); ++h) {
      add_scaled(path.data(), -1.0 / effects.cols(), effects.col(h), n_periods);
    }
    const double mean = unit_effects ? sum_of(path) / n_periods : 0;
    for (double& value : path) value -= mean;
  }
  return paths;
}

// The features that do not depend on the `paths`, and those that do.
std::pair<std::vector<Feature>, std::vector<Feature>> list_features(
    const TiledPanel& data, std::vector<Vector> paths,
    const std::vector<Feature>& first) {
  const Vector ones(data.n_periods(), 1.0);
  std::vector<Feature> few;
  std::vector<Feature> more;
  auto next = first.begin();
  for (int k = 0; k < data.n_regressors(); ++k) {
    if (next != first.end() && next->regressor == k) {
      few.push_back(*next++);
      continue;
    }
    if (!data.unit_effects()) few.push_back({Source::kRegressor, k, ones});
    for (std::size_t g = 1; g < paths.size(); ++g) {
      more.push_back({Source::kRegressor, k, paths[g]});
    }
  }
  if (!data.balanced() && !more.empty()) {
    more.push_back({Source::kObserved, 0, ones});
    for (Vector& path : paths) {
      for (double& value : path) value *= value;
      more.push_back({Source::kObserved, 0, path});
    }
  }
  return {few, more};
}

// Fills a tile's intercept and candidates, and adds to their moments.
template <int kWidth>
WGFE_INLINE void fill_candidates(int part, const TiledPanel& data, int tile,
                                 const std::vector<Feature>& features,
                                 Lanes* values, LaneArray& moments) {
  using View = LaneView<kWidth>;
  using Real = typename View::Real;
  const Panel& panel = data.panel();
  const View z(values, part);
  const int n_cells = data.n_cells(tile);
  const int* period = data.periods(tile);
  int n = 0;
  z[n++] = Real{} + 1.0;
  for (const Feature& feature : features) {
    Real sum{};
    if (feature.source == Source::kFirstValue) {
      for (int lane = 0; lane < kWidth; ++lane) {
        const int i = data.unit(tile * kLanes + part * kWidth + lane);
        sum[lane] = feature.factor * (panel.values(i, feature.regressor)[0] -
                                      feature.path[panel.periods(i)[0]]);
      }
    } else {
      const View x(feature.source == Source::kObserved
                       ? data.observed(tile)
                       : data.values(tile, feature.regressor),
                   part);
      for (int j = 0; j < n_cells; ++j) sum += x[j] * feature.path[period[j]];
    }
    z[n++] = sum;
  }
  const View sums(moments.data(), part);
  for (int j = 0; j < n; ++j) {
    const Real weighted = z[j] * View(data.weights(tile), part)[0];
    for (int i = j; i < n; ++i) sums[j * n + i] += weighted * z[i];
  }
}

}  // namespace

Features::Features(const TiledPanel& data)
    : data_(data), values_(data.n_tiles()) {
  for (Lanes& lanes : values_) std::fill_n(lanes.lane, kLanes, 1.0);
}

void Features::build(const Matrix& effects, const std::vector<Feature>& first,
                     const Runtime& runtime) {
  auto [few, more] =
      list_features(data_, centred_paths(effects, data_.unit_effects()), first);
  const auto count = static_cast<double>(few.size() + more.size());
  uses_paths_ =
      !more.empty() && data_.total_weight() + 0.5 >= kUnitsPerFeature * count;
  if (uses_paths_) few.insert(few.end(), more.begin(), more.end());
  whiten(measure(std::move(few), runtime), runtime);
}

Matrix Features::measure(std::vector<Feature> features,
                         const Runtime& runtime) {
  candidates_ = std::move(features);
  const int n = stride_ = static_cast<int>(candidates_.size()) + 1;
  kept_.resize(n);
  std::iota(kept_.begin(), kept_.end(), 0);
  resize_on_huge_pages(values_, 1L * n * data_.n_tiles());
  const int n_blocks = count_blocks(data_.n_units(), 1.0 * kLanes * n * n);
  std::vector<LaneArray> sums(n_blocks, LaneArray(1L * n * n));
  runtime.over_units(data_.n_tiles(), n_blocks, [&](int block, int tile) {
    over_lanes([&](auto width, int part) {
      fill_candidates<width>(part, data_, tile, candidates_,
                             &values_[1L * tile * n], sums[block]);
    });
  });
  Matrix moments(n, n);
  for (const LaneArray& sum : sums) {
    for (int k = 0; k < n * n; ++k) {
      moments.col(0)[k] += sum[k].sum() / data_.total_weight();
    }
  }
  return moments;
}

void Features::whiten(Matrix moments, const Runtime& runtime) {
  kept_.clear();
  const Matrix raw = moments;
  for (int j = 0; j < stride_; ++j) {
    const double least = kRedundant * std::max(raw(j, j), kRedundant);
    if (eliminate(moments, j, j + 1, least)) kept_.push_back(j);
  }
  root_ = Matrix(size(), size());
  for (int j = 0; j < size(); ++j) {
    const double deviation = std::sqrt(moments(kept_[j], kept_[j]));
    root_(j, j) = 1 / deviation;
    for (int i = j + 1; i < size(); ++i) {
      root_(i, j) = deviation * moments(kept_[i], kept_[j]);
    }
  }
  // The kept candidates times the inverse of the root replace them all.
  const auto solve_tile = [&](int /*block*/, int tile) {
    over_lanes([&](auto width, int part) {
      const LaneView<width> z(values(tile), part);
      for (int i = 0; i < size(); ++i) {
        auto left = z[kept_[i]];
        for (int j = 0; j < i; ++j) left -= z[j] * root_(i, j);
        z[i] = left * root_(i, i);
      }
    });
  };
  runtime.over_units(data_.n_tiles(), count_blocks(data_.n_units(), 1),
                     solve_tile);
}

Logit Features::logit(const double* coefficients, int n_groups) const {
  Logit result{{}, Matrix(size(), n_groups)};
  for (int k = 1; k < size(); ++k) {
    result.features.push_back(candidates_[kept_[k] - 1]);
  }
  for (int g = 0; g < n_groups; ++g) {
    double* b = result.coefficients.col(g);
    for (int k = size() - 1; k >= 0; --k) {
      b[k] =
          root_(k, k) * (coefficients[g * size() + k] -
                         dot(root_.col(k) + k + 1, b + k + 1, size() - k - 1));
    }
  }
  return result;
}

std::vector<Feature> first_values(const TiledPanel& data,
                                  const std::vector<bool>& predetermined) {
  const Panel& panel = data.panel();
  std::vector<Feature> result;
  for (int k = 0; k < data.n_regressors(); ++k) {
    if (!predetermined[k]) continue;
    Vector mean(data.n_periods());
    Vector count(data.n_periods());
    double spread = 0;
    for (int slot = 0; slot < data.n_units(); ++slot) {
      const int t = panel.periods(data.unit(slot))[0];
      const double step = panel.values(data.unit(slot), k)[0] - mean[t];
      count[t] += data.weight(slot);
      mean[t] += step * (data.weight(slot) / count[t]);
      spread += square(step) * (1 - data.weight(slot) / count[t]);
    }
    const double factor = spread > 0 ? std::sqrt(data.n_units() / spread) : 0;
    // A new unit may begin in a period in which none of these did.
    for (int t = 1; t < data.n_periods(); ++t) {
      if (count[t] == 0) mean[t] = mean[t - 1];
    }
    result.push_back({Source::kFirstValue, k, mean, factor});
  }
  return result;
}

}  // namespace wgfe

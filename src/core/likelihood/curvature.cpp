#include "base/floating_point.h"
#include "likelihood/curvature.h"

#include <optional>

#include "base/outer_products.h"

namespace wgfe {

namespace {

using namespace mixture_tuning;

constexpr int kBatch = 64;  // rows of OuterProducts

// What minus the Hessian has besides MeanInformation, in the mean and the
// logit, for units with the periods of one tile: less the variance of a unit's
// score over its groups and over the t's hidden scale, plus the logit's own
// curvature.
class LouisTerms {
 public:
  LouisTerms(const TiledPanel& data, const MixturePoint& point, int tile);

  void add_unit(int slot, const TileState& state);
  void add_to(Matrix& hessian);

 private:
  int n_groups() const { return index_.model.n_groups; }
  int n_logits() const { return n_groups() * index_.n_logit; }
  // D'P r / s^2, the score in the mean if the errors were normal.
  void fill_normal_score(int slot, int group, const TileState& state,
                         double* out) const;

  const TiledPanel& data_;
  const MixturePoint& point_;
  ParameterIndex index_;  // with the tile's periods only, and no spread
  // The parameters that `index_` lists, by their place in the Hessian.
  std::vector<int> places_;
  // By group, where `index_` has the parameters that its density depends on:
  // its effects, the absorbed effects and its slopes. Its logit follows.
  std::vector<std::vector<int>> own_;
  int n_own_;
  OuterProducts whole_;
  OuterProducts priors_;
  std::vector<OuterProducts> scores_;
  std::vector<OuterProducts> tails_;
  std::vector<OuterProducts> features_;
};

ParameterIndex with_periods(ParameterIndex index, int n_periods) {
  index.n_periods = n_periods;
  return index;
}

LouisTerms::LouisTerms(const TiledPanel& data, const MixturePoint& point,
                       int tile)
    : data_(data),
      point_(point),
      index_(with_periods(point.index, data.n_cells(tile))),
      own_(n_groups()),
      n_own_(index_.n_periods + index_.n_absorbed + index_.n_regressors),
      whole_(index_.n_mean() + n_logits()),
      priors_(n_logits()),
      scores_(n_groups(), OuterProducts(n_own_ + index_.n_logit)),
      tails_(n_groups(), OuterProducts(n_own_)),
      features_(n_groups(), OuterProducts(index_.n_logit)) {
  const ParameterIndex& all = point.index;
  for (int g = 0; g < n_groups(); ++g) {
    const auto append = [&](int first, int count) {
      for (int k = 0; k < count; ++k) own_[g].push_back(first + k);
    };
    append(index_.effect(0, g), index_.n_periods);
    append(index_.absorbed(0), index_.n_absorbed);
    for (int k = 0; k < index_.n_regressors; ++k) append(index_.slope(k, g), 1);
    append(index_.n_mean() + g * index_.n_logit, index_.n_logit);
    for (int j = 0; j < index_.n_periods; ++j) {
      places_.push_back(all.effect(data.periods(tile)[j], g));
    }
  }
  for (int k = all.absorbed(0); k < all.size(); ++k) {
    if (k < all.n_mean() || k >= all.logit(0)) places_.push_back(k);
  }
}

void LouisTerms::fill_normal_score(int slot, int group, const TileState& state,
                                   double* out) const {
  const int n = index_.n_periods;
  const int lane = slot % kLanes;
  for (int j = 0; j < n; ++j) {
    out[j] =
        state.solved[group * n + j].lane[lane] * point_.inverse_variance[group];
  }
  data_.over_levels(slot, [&](int j, int level) { out[n + level] += out[j]; });
  for (int k = 0; k < index_.n_regressors; ++k) {
    const Lanes* x = data_.values(slot / kLanes, k);
    double sum = 0;
    for (int j = 0; j < n; ++j) sum += x[j].lane[lane] * out[j];
    out[n + index_.n_absorbed + k] = sum;
  }
}

// A variance over the groups is zero for a unit whose group is certain.
void LouisTerms::add_unit(int slot, const TileState& state) {
  const int lane = slot % kLanes;
  const int n_logit = index_.n_logit;
  const double weight = data_.weight(slot);
  const auto uncertain = [&](const LaneArray& probabilities) {
    return std::all_of(
        probabilities.begin(), probabilities.end(),
        [&](const Lanes& p) { return p.lane[lane] < 1 - kNegligible; });
  };
  const auto fill_features = [&](double* out) {
    const Lanes* z = point_.features->values(slot / kLanes);
    for (int k = 0; k < n_logit; ++k) out[k] = z[k].lane[lane];
  };
  double* priors = uncertain(state.prior) ? priors_.next(-weight) : nullptr;
  for (int g = 0; priors != nullptr && g < n_groups(); ++g) {
    const double prior = state.prior[g].lane[lane];
    double* features = features_[g].next(weight * prior);
    fill_features(features);
    add_scaled(priors + g * n_logit, prior, features, n_logit);
  }
  double* whole = uncertain(state.posterior) ? whole_.next(weight) : nullptr;
  for (int g = 0; g < n_groups(); ++g) {
    const double posterior = state.posterior[g].lane[lane];
    if (posterior < square(kNegligible)) continue;
    const double u = state.tail_weight[g].lane[lane];
    double* normal = tails_[g].next(-2 * weight * posterior * u /
                                    (point_.df + state.distance[g].lane[lane]));
    fill_normal_score(slot, g, state, normal);
    if (whole == nullptr) continue;
    double* score = scores_[g].next(-weight * posterior);
    add_scaled(score, u, normal, n_own_);
    fill_features(score + n_own_);
    for (int k = 0; k < n_own_ + n_logit; ++k) {
      whole[own_[g][k]] += posterior * score[k];
    }
  }
}

void LouisTerms::add_to(Matrix& hessian) {
  const auto scatter = [&](OuterProducts& part, const int* place) {
    const Matrix& total = part.total();
    for (int j = 0; j < total.rows(); ++j) {
      for (int i = j; i < total.rows(); ++i) {
        hessian(place[i], place[j]) += total(i, j);
      }
    }
  };
  scatter(whole_, places_.data());
  scatter(priors_, places_.data() + index_.n_mean());
  for (int g = 0; g < n_groups(); ++g) {
    std::vector<int> own = own_[g];
    for (int& place : own) place = places_[place];
    scatter(scores_[g], own.data());
    scatter(tails_[g], own.data());
    scatter(features_[g], own.data() + n_own_);
  }
}

}  // namespace

OuterProducts::OuterProducts(int size)
    : rows_((size + kRowPadding - 1) / kRowPadding * kRowPadding, kBatch),
      total_(size, size) {}

double* OuterProducts::next(double weight) {
  if (weights_.size() == kBatch) total();
  weights_.push_back(weight);
  return rows_.col(static_cast<int>(weights_.size()) - 1);
}

const Matrix& OuterProducts::total() {
  const int n = static_cast<int>(weights_.size());
  if (n > 0) add_outer_products(rows_, weights_.data(), n, total_);
  std::fill(rows_.col(0), rows_.col(n), 0.0);
  weights_.clear();
  return total_;
}

Matrix negative_hessian(Likelihood& likelihood, const Vector& values) {
  const TiledPanel& data = likelihood.problem().data;
  const ParameterIndex& index = likelihood.index();
  Matrix mean;
  const Vector gradient = likelihood.evaluate(values, &mean).gradient;
  std::vector sums(likelihood.n_blocks(), Matrix(index.size(), index.size()));
  std::vector<std::optional<LouisTerms>> parts(sums.size());
  likelihood.over_tiles(values, [&](int block, int tile, TileState& state) {
    likelihood.runtime().checkpoint();
    std::optional<LouisTerms>& part = parts[block];
    if (!part || !data.repeats_periods(tile)) {
      if (part) part->add_to(sums[block]);
      part.emplace(data, likelihood.point(), tile);
    }
    for (int slot = tile * kLanes; slot < data.end_slot(tile); ++slot) {
      part->add_unit(slot, state);
    }
  });
  Matrix hessian = std::move(sums[0]);
  for (int block = 0; block < likelihood.n_blocks(); ++block) {
    if (block > 0) hessian.add(sums[block]);
    if (auto& part = parts[block]) part->add_to(hessian);
  }
  for (int j = 0; j < mean.cols(); ++j) {
    add_scaled(hessian.col(j), 1, mean.col(j), mean.rows());
  }
  likelihood.add_logit_penalty(hessian, index.logit(0));

  for (int j = index.n_mean(); j < index.logit(0); ++j) {
    Vector moved = values;
    moved[j] += kDifference;
    const Vector there = likelihood.evaluate(moved).gradient;
    for (int i = 0; i < index.size(); ++i) {
      hessian(std::max(i, j), std::min(i, j)) =
          (gradient[i] - there[i]) / kDifference;
    }
  }
  return hessian;
}

void over_scores(Likelihood& likelihood, const Vector& values,
                 const ScoreBody& body) {
  const TiledPanel& data = likelihood.problem().data;
  const ParameterIndex& index = likelihood.index();
  likelihood.move_to(values);
  const DensityConstants constants(likelihood.point().df, data.n_periods());
  const int n = likelihood.point().free() ? data.n_periods() : 0;
  std::vector<TileSums> sums(likelihood.n_blocks(),
                             TileSums(likelihood.point()));
  likelihood.over_tiles(values, [&](int block, int tile, TileState& state) {
    likelihood.runtime().checkpoint();
    sums[block].clear();
    add_gradient(data, likelihood.point(), tile, state, sums[block]);
    Vector score(index.size());
    Matrix in_shape(n, n);
    for (int slot = tile * kLanes; slot < data.end_slot(tile); ++slot) {
      const auto read = [&](const LaneArray& array, double* out) {
        for (const Lanes& lanes : array) *out++ = lanes.lane[slot % kLanes];
      };
      read(sums[block].gradient, score.data());
      read(sums[block].shape, in_shape.col(0));
      likelihood.chain_rule(
          in_shape,
          data.weight(slot) * constants.derivative[data.dimension(slot)],
          score.data());
      // The other groups' parameters then cost the caller nothing.
      const double least = square(kNegligible) * data.weight(slot);
      for (double& entry : score) entry = std::abs(entry) < least ? 0 : entry;
      body(block, slot, score);
    }
  });
}

}  // namespace wgfe

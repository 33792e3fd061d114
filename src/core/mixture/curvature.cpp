#include "base/floating_point.h"
#include "mixture/curvature.h"

#include "base/outer_products.h"

namespace wgfe {

namespace {

constexpr int kBatch = 64;
constexpr double kNegligible = 1e-12;  // a posterior probability
constexpr double kDifference = 1e-6;

// The parameters that a unit's density in one group depends on, other than the
// spread: its effects, the absorbed effects, its slopes and its logit.
std::vector<int> parameters_of(const ParameterIndex& index, int group) {
  std::vector<int> own;
  own.reserve(index.size());
  for (int t = 0; t < index.n_periods; ++t)
    own.push_back(index.effect(t, group));
  for (int k = 0; k < index.n_absorbed; ++k) own.push_back(index.absorbed(k));
  for (int k = 0; k < index.n_regressors; ++k) {
    own.push_back(index.slope(k, group));
  }
  for (int k = 0; k < index.n_logit; ++k) own.push_back(index.logit(group) + k);
  return own;
}

// What minus the Hessian has besides MeanInformation, in the mean and the
// logit: less the variance of a unit's score over its groups and over the
// t's hidden scale, plus the logit's own curvature.
class LouisTerms {
 public:
  LouisTerms(const TiledPanel& data, const MixturePoint& point)
      : data_(data),
        point_(point),
        index_(point.index),
        n_own_(index_.n_periods + index_.n_absorbed + index_.n_regressors),
        whole_(index_.n_mean() + n_logits()),
        priors_(n_logits()),
        scores_(n_groups(), OuterProducts(n_own_ + index_.n_logit)),
        tails_(n_groups(), OuterProducts(n_own_)),
        features_(n_groups(), OuterProducts(index_.n_logit)) {
    for (int g = 0; g < n_groups(); ++g)
      own_.push_back(parameters_of(index_, g));
  }

  void add_unit(int slot, const TileState& state);
  void add_to(Matrix& hessian);

 private:
  int n_groups() const { return index_.model.n_groups; }
  int n_logits() const { return n_groups() * index_.n_logit; }
  // D'P r / s^2, in the order of parameters_of().
  void fill_pull(int slot, int group, const TileState& state,
                 double* out) const;

  const TiledPanel& data_;
  const MixturePoint& point_;
  const ParameterIndex& index_;
  int n_own_;
  std::vector<std::vector<int>> own_;
  OuterProducts whole_;
  OuterProducts priors_;
  std::vector<OuterProducts> scores_;
  std::vector<OuterProducts> tails_;
  std::vector<OuterProducts> features_;
};

void LouisTerms::fill_pull(int slot, int group, const TileState& state,
                           double* out) const {
  const int n = index_.n_periods;
  const int lane = slot % kLanes;
  for (int t = 0; t < n; ++t) {
    out[t] =
        state.solved[group * n + t].lane[lane] * point_.inverse_variance[group];
  }
  data_.over_levels(slot, [&](int t, int level) { out[n + level] += out[t]; });
  for (int k = 0; k < index_.n_regressors; ++k) {
    const Lanes* x = data_.values(slot / kLanes, k);
    double sum = 0;
    for (int t = 0; t < n; ++t) sum += x[t].lane[lane] * out[t];
    out[n + index_.n_absorbed + k] = sum;
  }
}

void LouisTerms::add_unit(int slot, const TileState& state) {
  const int lane = slot % kLanes;
  const int n_logit = index_.n_logit;
  const double weight = data_.weight(slot);
  const Lanes* z = point_.features->values(slot / kLanes);
  double* whole = whole_.next(weight);
  double* priors = priors_.next(-weight);
  for (int g = 0; g < n_groups(); ++g) {
    const double prior = state.prior[g].lane[lane];
    double* features = features_[g].next(weight * prior);
    for (int k = 0; k < n_logit; ++k) features[k] = z[k].lane[lane];
    add_scaled(priors + g * n_logit, prior, features, n_logit);

    const double posterior = state.posterior[g].lane[lane];
    if (posterior < kNegligible) continue;
    const double u = state.tail_weight[g].lane[lane];
    double* pull = tails_[g].next(-2 * weight * posterior * u /
                                  (point_.df + state.distance[g].lane[lane]));
    fill_pull(slot, g, state, pull);
    double* score = scores_[g].next(-weight * posterior);
    add_scaled(score, u, pull, n_own_);
    std::copy_n(features, n_logit, score + n_own_);
    for (int k = 0; k < n_own_; ++k) whole[own_[g][k]] += posterior * score[k];
    add_scaled(whole + index_.n_mean() + g * n_logit, posterior, features,
               n_logit);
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
  std::vector<int> places;
  for (int k = 0; k < index_.size(); ++k) {
    if (k < index_.n_mean() || k >= index_.logit(0)) places.push_back(k);
  }
  scatter(whole_, places.data());
  scatter(priors_, places.data() + index_.n_mean());
  for (int g = 0; g < n_groups(); ++g) {
    scatter(scores_[g], own_[g].data());
    scatter(tails_[g], own_[g].data());
    scatter(features_[g], own_[g].data() + n_own_);
  }
}

int end_of_tile(const TiledPanel& data, int tile) {
  return std::min((tile + 1) * kLanes, data.n_units());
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
  add_outer_products(rows_, weights_.data(), static_cast<int>(weights_.size()),
                     total_);
  weights_.clear();
  rows_.fill(0);
  return total_;
}

Matrix negative_hessian(Likelihood& likelihood, const Vector& values) {
  const TiledPanel& data = likelihood.problem().data;
  const ParameterIndex& index = likelihood.index();
  Matrix hessian(index.size(), index.size());
  const Vector gradient = likelihood.evaluate(values, &hessian).gradient;
  std::vector<LouisTerms> parts(likelihood.n_blocks(),
                                LouisTerms(data, likelihood.point()));
  likelihood.over_tiles(values, [&](int block, int tile, TileState& state) {
    likelihood.runtime().checkpoint();
    for (int slot = tile * kLanes; slot < end_of_tile(data, tile); ++slot) {
      parts[block].add_unit(slot, state);
    }
  });
  for (LouisTerms& part : parts) part.add_to(hessian);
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
  const int n = likelihood.point().correlated() ? data.n_periods() : 0;
  std::vector<TileSums> sums(likelihood.n_blocks(), TileSums(index));
  likelihood.over_tiles(values, [&](int block, int tile, TileState& state) {
    likelihood.runtime().checkpoint();
    sums[block].clear();
    add_gradient(data, likelihood.point(), tile, state, sums[block]);
    Vector score(index.size());
    Matrix in_shape(n, n);
    for (int slot = tile * kLanes; slot < end_of_tile(data, tile); ++slot) {
      const auto read = [&](const LaneArray& array, double* out) {
        for (const Lanes& lanes : array) *out++ = lanes.lane[slot % kLanes];
      };
      read(sums[block].gradient, score.data());
      read(sums[block].shape, in_shape.col(0));
      likelihood.chain_rule(
          in_shape,
          data.weight(slot) * constants.derivative[data.dimension(slot)],
          score.data());
      body(block, slot, score);
    }
  });
}

}  // namespace wgfe

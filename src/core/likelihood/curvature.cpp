#include "base/floating_point.h"
#include "likelihood/curvature.h"

#include <optional>

namespace wgfe {

namespace {

using namespace mixture_tuning;

// A variance over the groups is zero for a unit whose group is certain.
bool is_certain(const LaneArray& probabilities, int lane) {
  return std::any_of(
      probabilities.begin(), probabilities.end(),
      [&](const Lanes& p) { return p.lane[lane] >= 1 - kNegligible; });
}

// What Louis's identity takes from the information on the mean and the logit,
// for units with the periods of one tile: the variance of a unit's score over
// its groups and over the t's hidden scale.
class LouisTerms {
 public:
  LouisTerms(const TiledPanel& data, const MixturePoint& point, int tile);

  void add_unit(int slot, const TileState& state);
  void add_to(Matrix& hessian);

 private:
  int n_groups() const { return index_.model.n_groups; }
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
  OuterSum whole_;
  std::vector<OuterSum> scores_;
  std::vector<OuterSum> tails_;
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
      whole_(index_.n_mean() + n_groups() * index_.n_logit),
      scores_(n_groups(), OuterSum(n_own_ + index_.n_logit)),
      tails_(n_groups(), OuterSum(n_own_)) {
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

void LouisTerms::add_unit(int slot, const TileState& state) {
  const int lane = slot % kLanes;
  const int n_logit = index_.n_logit;
  const double weight = data_.weight(slot);
  const Lanes* z = point_.features->values(slot / kLanes);
  double* whole =
      is_certain(state.posterior, lane) ? nullptr : whole_.next(weight);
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
    for (int k = 0; k < n_logit; ++k) score[n_own_ + k] = z[k].lane[lane];
    for (int k = 0; k < n_own_ + n_logit; ++k) {
      whole[own_[g][k]] += posterior * score[k];
    }
  }
}

void LouisTerms::add_to(Matrix& hessian) {
  whole_.add_to(hessian, places_.data());
  for (int g = 0; g < n_groups(); ++g) {
    std::vector<int> own = own_[g];
    for (int& place : own) place = places_[place];
    scores_[g].add_to(hessian, own.data());
    tails_[g].add_to(hessian, own.data());
  }
}

void add_block(Matrix& to, const Matrix& block, int first) {
  for (int j = 0; j < block.cols(); ++j) {
    add_scaled(&to(first, first + j), 1, block.col(j), block.rows());
  }
}

}  // namespace

Matrix logit_information(Likelihood& likelihood, const Vector& values,
                         int interval) {
  const int n_groups = likelihood.index().model.n_groups;
  const int n = likelihood.index().n_logit;
  // By block: the squares of each group's features, and then of their mean.
  std::vector own(n_groups, OuterSum(n));
  own.emplace_back(n_groups * n);
  std::vector parts(likelihood.n_blocks(), own);
  likelihood.over_tiles(values, [&](int block, int tile, TileState& state) {
    const Lanes* z = likelihood.features().values(tile);
    for (int lane = 0; lane < kLanes && tile % interval == 0; ++lane) {
      if (is_certain(state.prior, lane)) continue;
      const double weight =
          interval * likelihood.problem().data.weights(tile)->lane[lane];
      double* mean = parts[block].back().next(-weight);
      for (int g = 0; g < n_groups; ++g, mean += n) {
        double* row = parts[block][g].next(weight * state.prior[g].lane[lane]);
        for (int k = 0; k < n; ++k) row[k] = z[k].lane[lane];
        add_scaled(mean, state.prior[g].lane[lane], row, n);
      }
    }
  });
  Matrix total(n_groups * n, n_groups * n);
  std::vector<int> places(total.rows());
  std::iota(places.begin(), places.end(), 0);
  for (std::vector<OuterSum>& part : parts) {
    for (int g = 0; g <= n_groups; ++g) {
      part[g].add_to(total, &places[1L * (g % n_groups) * n]);
    }
  }
  // The ridge, and the penalty that holds the intercepts' sum at zero.
  for (int k = 0; k < total.rows(); ++k) {
    total(k, k) += 1;
    for (int other = 0; k % n == 0 && other < k; other += n)
      total(k, other) += 1;
  }
  return total;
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
  add_block(hessian, mean, 0);
  if (index.n_logit > 0) {
    add_block(hessian, logit_information(likelihood, values, 1),
              index.logit(0));
  }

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
  likelihood.over_tiles(values, [&](int block, int tile, TileState& state) {
    likelihood.runtime().checkpoint();
    TileSums sums(likelihood.point());
    add_gradient(data, likelihood.point(), tile, state, sums);
    Vector score(index.size());
    Matrix in_shape(n, n);
    for (int slot = tile * kLanes; slot < data.end_slot(tile); ++slot) {
      const auto read = [&](const LaneArray& array, double* out) {
        for (const Lanes& lanes : array) *out++ = lanes.lane[slot % kLanes];
      };
      read(sums.gradient, score.data());
      read(sums.shape, in_shape.col(0));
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

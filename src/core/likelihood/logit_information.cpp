#include "base/floating_point.h"
#include "likelihood/logit_information.h"

#include <numeric>

#include "likelihood/curvature.h"

namespace wgfe {

namespace {

using namespace mixture_tuning;

// A systematic sample of one block's units, with chances in proportion to the
// variance of their prior, since a unit whose group is certain adds nothing.
class Sample {
 public:
  Sample(const ParameterIndex& index, double interval)
      : index_(index),
        interval_(interval),
        waiting_(interval / 2),
        means_(index.model.n_groups * index.n_logit),
        squares_(index.model.n_groups, OuterProducts(index.n_logit)) {}

  void offer(double weight, const LaneArray& prior, const Lanes* z, int lane) {
    double variance = 0;
    for (const Lanes& p : prior) variance += p.lane[lane] * (1 - p.lane[lane]);
    waiting_ += weight * variance;
    if (!(waiting_ >= interval_ && variance > 0)) return;
    const double share = interval_ * std::floor(waiting_ / interval_);
    waiting_ -= share;
    double* mean = means_.next(-share / variance);
    for (int g = 0; g < index_.model.n_groups; ++g, mean += index_.n_logit) {
      double* row = squares_[g].next(prior[g].lane[lane] * share / variance);
      for (int k = 0; k < index_.n_logit; ++k) row[k] = z[k].lane[lane];
      add_scaled(mean, prior[g].lane[lane], row, index_.n_logit);
    }
  }

  void add_to(Matrix& total) {
    const int n = index_.n_logit;
    total.add(means_.total());
    for (int g = 0, first = 0; g < index_.model.n_groups; ++g, first += n) {
      const Matrix& own = squares_[g].total();
      for (int j = 0; j < n; ++j) {
        add_scaled(total.col(first + j) + first + j, 1, own.col(j) + j, n - j);
      }
    }
  }

 private:
  const ParameterIndex& index_;
  double interval_;
  double waiting_;
  OuterProducts means_;
  std::vector<OuterProducts> squares_;
};

}  // namespace

bool logit_information_pays(const Likelihood& likelihood) {
  const int n_units = likelihood.problem().data.n_units();
  const int size = likelihood.index().size() - likelihood.index().logit(0);
  return n_units > kManyUnits && likelihood.index().n_logit > 1 &&
         size <= std::min(kMostCoefficients, n_units / kUnitsPerCoefficient);
}

Matrix logit_information(Likelihood& likelihood, const Vector& values,
                         const Evaluation& at) {
  const TiledPanel& data = likelihood.problem().data;
  const ParameterIndex& index = likelihood.index();
  const double variance =
      std::accumulate(at.prior_variance.begin(), at.prior_variance.end(), 1.0);
  std::vector<Sample> samples(likelihood.n_blocks(),
                              Sample(index, variance / kLogitSample));
  likelihood.over_tiles(values, [&](int block, int tile, TileState& state) {
    for (int lane = 0; lane < kLanes; ++lane) {
      samples[block].offer(data.weights(tile)->lane[lane], state.prior,
                           likelihood.features().values(tile), lane);
    }
  });
  const int size = index.size() - index.logit(0);
  Matrix total(size, size);
  for (Sample& sample : samples) sample.add_to(total);
  likelihood.add_logit_penalty(total, 0);
  return total;
}

}  // namespace wgfe

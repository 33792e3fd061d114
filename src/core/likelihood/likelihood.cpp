#include "base/floating_point.h"
#include "likelihood/likelihood.h"

namespace wgfe {

using namespace mixture_tuning;

MixtureProblem::MixtureProblem(const Panel& panel, const Scaling& scaling,
                               const Model& form, MixtureOptions given,
                               bool groups_known, double total_weight,
                               const Runtime& runtime)
    : data(panel, scaling, total_weight, runtime),
      model(form),
      options(std::move(given)),
      known(groups_known),
      first_values(wgfe::first_values(data, options.predetermined)) {}

// With each path running through one unit, shrinking every scale gains G T in
// the exponent and costs df for each of the other N - G units. The bound keeps
// the cost at twice the gain.
double MixtureProblem::least_df() const {
  const double others = std::max(data.n_units() - model.n_groups, 1);
  return std::clamp(2.0 * model.n_groups * data.n_periods() / others, kLeastDf,
                    kMostLeastDf);
}

Likelihood::Likelihood(const MixtureProblem& problem, Correlation correlation,
                       double df, const Runtime& runtime)
    : problem_(problem),
      runtime_(runtime),
      shape_(correlation, problem.options.position, problem.model.unit_effects),
      features_(problem.data) {
  const TiledPanel& data = problem.data;
  const bool has_logit = !problem.known && problem.model.n_groups > 1;
  point_.index = {problem.model,         data.n_periods(),
                  data.n_regressors(),   data.n_levels(),
                  shape_.n_parameters(), std::isnan(df) ? 1 : 0,
                  has_logit ? 1 : 0};
  point_.df = df;
  point_.features = &features_;
  point_.position = problem.options.position.data();
  if (index().n_shape > 0) point_.correlation = correlation;
  const double state = square(index().n_mean()) +
                       kLanes * problem.model.n_groups *
                           square(data.most_cells() + data.n_regressors());
  states_.assign(count_blocks(data.n_units(), state), TileState(data, point_));
}

void Likelihood::pin(const Labels& groups) {
  constexpr double kExcluded = -1e30;
  const int n_groups = problem_.model.n_groups;
  exclusions_.assign(
      groups.empty() ? 0 : 1L * problem_.data.n_tiles() * n_groups, Lanes());
  for (int slot = 0; slot < static_cast<int>(groups.size()); ++slot) {
    for (int g = 0; g < n_groups && groups[slot] >= 0; ++g) {
      exclusions_[1L * (slot / kLanes) * n_groups + g].lane[slot % kLanes] =
          g == groups[slot] ? 0 : kExcluded;
    }
  }
  point_.exclusions = groups.empty() ? nullptr : exclusions_.data();
}

void Likelihood::build_features(Vector& values, const std::vector<int>& kept) {
  if (index().n_logit == 0) return;
  Matrix effects(index().n_periods, problem_.model.n_groups);
  std::copy_n(values.data(), index().absorbed(0), effects.col(0));
  features_.build(effects, problem_.first_values, runtime_);
  if (features_.kept() != kept) values.resize(index().logit(0));
  point_.index.n_logit = features_.size();
  values.resize(index().size());
}

void Likelihood::move_to(const Vector& values) {
  point_.values = values;
  point_.inverse_variance.resize(problem_.model.n_groups);
  for (int g = 0; g < problem_.model.n_groups; ++g) {
    point_.inverse_variance[g] = std::exp(-2 * values[index().scale(g)]);
  }
  if (index().n_shape > 0) {
    point_.shape = shape_.at(values.data() + index().shape());
  }
  if (index().n_df > 0) {
    // The degrees of freedom meet both their bounds at a finite parameter.
    const double angle = values[index().df()];
    const double range = 1 / problem_.least_df() - 1 / kMostDf;
    point_.df = 1 / (1 / kMostDf + range * square(std::sin(angle)));
    point_.df_derivative = -square(point_.df) * range * std::sin(2 * angle);
  }
}

void Likelihood::over_tiles(const Vector& values, const TileBody& body) {
  const TiledPanel& data = problem_.data;
  move_to(values);
  runtime_.checkpoint();
  runtime_.over_blocks(
      data.n_tiles(), n_blocks(), [&](int block, int begin, int end) {
        for (int tile = begin; tile < end; ++tile) {
          if (tile % 32 == 31) runtime_.checkpoint();
          evaluate_tile(data, point_, tile, tile > begin, states_[block]);
          body(block, tile, states_[block]);
        }
      });
  const double for_cell = point_.free() ? data.most_cells() / 2.0 : 3;
  work_ += 2000 + 20.0 * index().size() +
           (problem_.model.n_groups + 1) *
               (data.all_cells() * (2 + for_cell + data.n_regressors() / 4.0) +
                data.n_tiles() * (40 + index().n_logit));
}

Evaluation Likelihood::evaluate(const Vector& values, Matrix* information) {
  const TiledPanel& data = problem_.data;
  std::vector<MeanInformation> parts;
  for (int block = 0; information != nullptr && block < n_blocks(); ++block) {
    parts.emplace_back(data, point_);
  }
  std::vector blocks(n_blocks(), TileSums(point_));
  over_tiles(values, [&](int block, int tile, TileState& state) {
    add_gradient(data, point_, tile, state, blocks[block]);
    if (!parts.empty()) parts[block].add(tile, state);
  });
  if (information != nullptr) {
    *information = std::move(parts[0].total());
    for (int k = 1; k < n_blocks(); ++k) information->add(parts[k].total());
    work_ += square(index().n_mean()) * (2 + data.most_cells() / 20.0);
  }

  const auto total = [&](LaneArray TileSums::*member, double* out) {
    for (const TileSums& sums : blocks) {
      const LaneArray& array = sums.*member;
      for (std::size_t k = 0; k < array.size(); ++k) out[k] += array[k].sum();
    }
  };
  const Vector by_group(problem_.model.n_groups);
  Evaluation result{0, 0, Vector(index().size()), by_group, by_group};
  const int n = point_.free() ? data.n_periods() : 0;
  Matrix in_shape(n, n);
  total(&TileSums::log_likelihood, &result.log_likelihood);
  total(&TileSums::gradient, result.gradient.data());
  total(&TileSums::mass, result.mass.data());
  total(&TileSums::prior_variance, result.prior_variance.data());
  total(&TileSums::shape, in_shape.col(0));

  const DensityConstants constants(point_.df, data.most_cells());
  const auto weighted = [&](const Vector& terms) {
    return dot(terms.data(), data.weight_by_dimension().data(),
               data.most_cells() + 1);
  };
  result.log_likelihood += weighted(constants.value);
  chain_rule(in_shape, weighted(constants.derivative), result.gradient.data());
  add_penalties(result);
  return result;
}

void Likelihood::chain_rule(const Matrix& in_shape, double constants,
                            double* gradient) const {
  const int n = index().n_periods;
  for (int k = 0; point_.free() && k < index().n_shape; ++k) {
    const Matrix& derivative = point_.shape.derivatives[k];
    double sum = 0;
    for (int j = 0; j < n; ++j) {
      sum += dot(in_shape.col(j) + j, derivative.col(j) + j, n - j) -
             in_shape(j, j) * derivative(j, j) / 2;
    }
    gradient[index().shape() + k] = sum;
  }
  if (index().n_df > 0) {
    double& entry = gradient[index().df()];
    entry = (entry + constants) * point_.df_derivative;
  }
}

double Likelihood::floor_squares(int group) const {
  return kFloorRows * problem_.data.typical_weight() *
         problem_.typical_variance * point_.inverse_variance[group];
}

void Likelihood::add_penalties(Evaluation& result) const {
  const int n_groups = problem_.model.n_groups;
  const Vector& values = point_.values;
  const double* log_scales = &values[index().scale(0)];
  double* in_scales = &result.gradient[index().scale(0)];
  const double rows = problem_.data.typical_weight() * index().n_periods;
  double mean_variance = 0;
  for (const double inverse : point_.inverse_variance) {
    mean_variance += 1 / (inverse * n_groups);
  }
  double penalty = 0;
  for (int g = 0; g < n_groups; ++g) {
    penalty += rows * (std::log(mean_variance) / 2 - log_scales[g]) +
               floor_squares(g) / 2;
    in_scales[g] +=
        floor_squares(g) +
        rows * (1 - 1 / (point_.inverse_variance[g] * mean_variance));
  }

  // Only differences between intercepts matter, so their sum is held at zero.
  double intercepts = 0;
  for (int g = 0; g < n_groups && index().n_logit > 0; ++g) {
    intercepts += values[index().logit(g)];
    for (int k = index().logit(g) + 1; k < index().logit(g + 1); ++k) {
      penalty += square(values[k]) / 2;
      result.gradient[k] -= values[k];
    }
  }
  for (int g = 0; g < n_groups && index().n_logit > 0; ++g) {
    result.gradient[index().logit(g)] -= intercepts;
  }
  result.objective = result.log_likelihood - penalty - square(intercepts) / 2;
}

Matrix by_slot(Likelihood& likelihood, const Vector& values,
               LaneArray TileState::*member) {
  const TiledPanel& data = likelihood.problem().data;
  Matrix result(likelihood.index().model.n_groups, data.n_units());
  likelihood.over_tiles(values, [&](int /*block*/, int tile, TileState& state) {
    for (int slot = tile * kLanes; slot < data.end_slot(tile); ++slot) {
      for (int g = 0; g < result.rows(); ++g) {
        result(g, slot) = (state.*member)[g].lane[slot % kLanes];
      }
    }
  });
  return result;
}

}  // namespace wgfe

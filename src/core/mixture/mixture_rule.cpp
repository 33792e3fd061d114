#include "base/floating_point.h"
#include "mixture/mixture_rule.h"

namespace wgfe {

namespace {

// The inverse of MixtureFit::read_parameters(), with a slope for every group.
MixturePoint make_point(const MixtureRule& rule) {
  const Scaling& scaling = rule.scaling;
  const int p = rule.slopes.rows();
  const int n_periods = rule.effects.rows();
  const Matrix& logit = rule.logit.coefficients;
  MixturePoint point;
  point.index = {{nullptr, rule.effects.cols(), p}, n_periods, p};
  point.index.n_logit = logit.rows();
  const ParameterIndex& index = point.index;
  point.values.resize(index.logit(0));
  point.values.insert(point.values.end(), logit.values().begin(),
                      logit.values().end());
  const double unit = scaling.scale[p];
  for (int g = 0; g < rule.effects.cols(); ++g) {
    double* effects = &point.values[index.effect(0, g)];
    for (int t = 0; t < n_periods; ++t) {
      effects[t] = (rule.effects(t, g) - scaling.centre(t, p)) / unit;
    }
    for (int k = 0; k < p; ++k) {
      const double slope = rule.slopes(k, g) / unit;
      if (slope == 0) continue;
      point.values[index.slope(k, g)] = slope * scaling.scale[k];
      add_scaled(effects, slope, scaling.centre.col(k), n_periods);
    }
    point.values[index.scale(g)] = std::log(rule.scale[g] / unit);
    point.inverse_variance.push_back(square(unit / rule.scale[g]));
  }
  point.correlation = rule.correlation;
  point.shape = rule.shape;
  point.shape.tabulate(rule.position.back());
  point.position = rule.position.data();
  point.df = rule.df;
  return point;
}

}  // namespace

Matrix log_joint(const Panel& panel, const MixtureRule& rule,
                 const Runtime& runtime) {
  const TiledPanel data(panel, rule.scaling, panel.n_units(), runtime);
  Features features(data);
  features.measure(rule.logit.features, runtime);
  MixturePoint point = make_point(rule);
  point.features = &features;
  TileState state(data, point);
  Matrix result(panel.n_units(), rule.effects.cols());
  runtime.over_units(data.n_tiles(), 1, [&](int /*block*/, int tile) {
    evaluate_tile(data, point, tile, tile > 0, state);
    for (int slot = tile * kLanes; slot < data.end_slot(tile); ++slot) {
      for (int g = 0; g < result.cols(); ++g) {
        result(data.unit(slot), g) = state.log_joint[g].lane[slot % kLanes];
      }
    }
  });
  return result;
}

}  // namespace wgfe

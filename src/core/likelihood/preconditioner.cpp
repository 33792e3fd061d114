#include "base/floating_point.h"
#include "likelihood/preconditioner.h"

#include "likelihood/curvature.h"

namespace wgfe {

namespace {

using namespace mixture_tuning;

// For a unit without gaps: P times the derivative of S in each parameter.
std::vector<Matrix> relative_derivatives(ShapeValue shape, bool unit_effects) {
  // An effect of enormous variance is as good as a fixed one.
  constexpr double kEnormous = 1e4;
  const int n = shape.matrix.rows();
  if (unit_effects) shape.matrix.add(Matrix(n, n, kEnormous));
  invert(shape.matrix, 0);
  for (Matrix& derivative : shape.derivatives) {
    derivative = matrix_product(shape.matrix, derivative);
  }
  return std::move(shape.derivatives);
}

// Fisher's information on the log scales, the shape and the degrees of freedom
// of a multivariate t, as if every unit had the mean number of rows. Its traces
// are taken over the first periods and scaled up, to keep the cost linear.
Matrix spread_information(const Likelihood& likelihood, const Vector& mass) {
  const MixturePoint& point = likelihood.point();
  const ParameterIndex& index = point.index;
  const int n_groups = index.model.n_groups;
  const TiledPanel& data = likelihood.problem().data;
  const double total = data.total_weight();
  const double rows = 1.0 * data.panel().n_rows() / data.n_units();
  const int lost = data.unit_effects() ? 1 : 0;
  const double d = rows - lost;
  const int n = point.free()
                    ? index.n_periods
                    : std::min(static_cast<int>(std::ceil(rows)), kShapeWindow);
  const double stretch = d / std::max(n - lost, 1);
  const double loss = 1 / (point.df + d + 2);  // zero for normal errors
  const auto entry = [&](double of_product, double first, double second) {
    return ((1 - 2 * loss) * of_product - loss * first * second) / 2;
  };
  const auto with_df = [&](double of_one) {
    return -of_one * loss / (point.df + d) * point.df_derivative;
  };
  const auto relative = relative_derivatives(
      likelihood.shape().at(point.values.data() + index.shape(), n),
      data.unit_effects());
  const int last = n_groups + index.n_shape;
  Matrix result(last + index.n_df, last + index.n_df);
  for (int g = 0; g < n_groups; ++g) {
    result(g, g) = mass[g] * entry(4 * d, 2 * d, 2 * d) + d +
                   2 * likelihood.floor_squares(g);
    if (index.n_df > 0) result(last, g) = mass[g] * with_df(2 * d);
  }
  Vector traces(index.n_shape);
  for (int k = 0; k < index.n_shape; ++k) {
    const Matrix own = transposed(relative[k]);
    for (int t = 0; t < n; ++t) traces[k] += stretch * own(t, t);
    for (int g = 0; g < n_groups; ++g) {
      result(n_groups + k, g) =
          mass[g] * entry(2 * traces[k], traces[k], 2 * d);
    }
    for (int l = 0; l <= k; ++l) {
      result(n_groups + k, n_groups + l) =
          total * entry(stretch * dot(own.col(0), relative[l].col(0), n * n),
                        traces[k], traces[l]);
    }
    if (index.n_df > 0) result(last, n_groups + k) = total * with_df(traces[k]);
  }
  if (index.n_df > 0) {
    // This agrees with the exact information as either df or d grows.
    result(last, last) = total * d * (d + 6) / 2 * loss / (point.df + d) *
                         square(point.df_derivative / point.df);
  }
  // On a bound the information vanishes, and the curvature is of this order.
  for (int k = n_groups; k < result.rows(); ++k) {
    result(k, k) += std::sqrt(total);
  }
  return result;
}

}  // namespace

Evaluation Preconditioner::refresh(Likelihood& likelihood,
                                   const Vector& values) {
  index_ = likelihood.index();
  Matrix information;
  Evaluation result = likelihood.evaluate(values, &information);
  mean_ = SparseLdl(information, likelihood.runtime());
  spread_ = SparseLdl(spread_information(likelihood, result.mass),
                      likelihood.runtime());
  // Where the features all but decide the groups the logit's information is far
  // from diagonal. Without it a fit to 200,000 units takes a third longer.
  const int n_units = likelihood.problem().data.n_units();
  const int size = index_.size() - index_.logit(0);
  logit_ = {};
  if (n_units > kManyUnits && index_.n_logit > 1 &&
      size <= std::min(kMostCoefficients, n_units / kUnitsPerCoefficient)) {
    logit_ =
        SparseLdl(logit_information(likelihood, values, n_units / kManyUnits),
                  likelihood.runtime());
  }
  prior_variance_ = result.prior_variance;
  return result;
}

void Preconditioner::apply(Vector& gradient) const {
  mean_.solve(gradient.data());
  spread_.solve(gradient.data() + index_.n_mean());
  double* logit = gradient.data() + index_.logit(0);
  const int size = static_cast<int>(gradient.size()) - index_.logit(0);
  if (size == logit_.size()) return logit_.solve(logit);
  // The features are white, so each group's block is near a multiple of I.
  const int n_groups = index_.model.n_groups;
  for (int k = 0; k < size; ++k) {
    logit[k] /=
        1 + prior_variance_[k * n_groups / size] * n_groups / (n_groups - 1);
  }
}

}  // namespace wgfe

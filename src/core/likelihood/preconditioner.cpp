#include "base/floating_point.h"
#include "likelihood/preconditioner.h"

#include "likelihood/logit_information.h"

namespace wgfe {

namespace {

using namespace mixture_tuning;

// For a unit without gaps: P times the derivative of S in each parameter.
std::vector<Matrix> relative_derivatives(const ShapeValue& shape,
                                         bool unit_effects) {
  if (shape.derivatives.empty()) return {};
  // An effect of enormous variance is as good as a fixed one.
  constexpr double kEnormous = 1e4;
  const int n = shape.matrix.rows();
  Matrix precision(n, n, unit_effects ? kEnormous : 0);
  precision.add(shape.matrix);
  invert(precision, 0);
  std::vector<Matrix> products;
  for (const Matrix& derivative : shape.derivatives) {
    Matrix& product = products.emplace_back(n, n);
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) {
        product(i, j) = dot(precision.col(i), derivative.col(j), n);
      }
    }
  }
  return products;
}

double trace(const Matrix& a) {
  double sum = 0;
  for (int j = 0; j < a.rows(); ++j) sum += a(j, j);
  return sum;
}

double trace_of_product(const Matrix& a, const Matrix& b) {
  double sum = 0;
  for (int j = 0; j < a.rows(); ++j) {
    for (int i = 0; i < a.rows(); ++i) sum += a(i, j) * b(j, i);
  }
  return sum;
}

// Fisher's information on the log scales, the shape and the degrees of freedom
// of a multivariate t, as if every unit were like the typical one. Its traces
// are taken over a window of periods and scaled up, to keep the cost linear.
Matrix spread_information(const Likelihood& likelihood, const Vector& mass) {
  const MixturePoint& point = likelihood.point();
  const ParameterIndex& index = point.index;
  const int n_groups = index.model.n_groups;
  const TiledPanel& data = likelihood.problem().data;
  const double total = data.total_weight();
  double d = 0;  // the mean dimension
  for (int k = 1; k <= data.most_cells(); ++k) {
    d += k * data.weight_by_dimension()[k] / total;
  }
  std::vector<int> window = data.typical_periods();
  window.resize(std::min<std::size_t>(window.size(), kShapeWindow));
  const ShapeValue shape =
      likelihood.shape().at(point.values.data() + index.shape(), window);
  const double stretch =
      d / std::max(shape.matrix.rows() - (data.unit_effects() ? 1 : 0), 1);
  const double loss = 1 / (point.df + d + 2);  // zero for normal errors
  const auto entry = [&](double of_product, double first, double second) {
    return ((1 - 2 * loss) * of_product - loss * first * second) / 2;
  };
  const auto with_df = [&](double of_one) {
    return -of_one * loss / (point.df + d) * point.df_derivative;
  };
  const auto relative = relative_derivatives(shape, data.unit_effects());
  const int last = n_groups + index.n_shape;
  Matrix result(last + index.n_df, last + index.n_df);
  for (int g = 0; g < n_groups; ++g) {
    result(g, g) = mass[g] * entry(4 * d, 2 * d, 2 * d) + d +
                   2 * likelihood.floor_squares(g);
    if (index.n_df > 0) result(last, g) = mass[g] * with_df(2 * d);
  }
  for (int k = 0; k < index.n_shape; ++k) {
    const double own = stretch * trace(relative[k]);
    for (int g = 0; g < n_groups; ++g) {
      result(n_groups + k, g) = mass[g] * entry(2 * own, own, 2 * d);
    }
    for (int l = 0; l <= k; ++l) {
      result(n_groups + k, n_groups + l) =
          total * entry(stretch * trace_of_product(relative[k], relative[l]),
                        own, stretch * trace(relative[l]));
    }
    if (index.n_df > 0) result(last, n_groups + k) = total * with_df(own);
  }
  if (index.n_df > 0) {
    result(last, last) = total * df_information(point.df, std::round(d)) *
                         square(point.df_derivative);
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
  mean_ = SparseLdl(std::move(information), kAliased, likelihood.runtime());
  spread_ = SparseLdl(spread_information(likelihood, result.mass), kAliased,
                      likelihood.runtime());
  logit_.clear();
  if (logit_information_pays(likelihood)) {
    whole_logit_ = SparseLdl(logit_information(likelihood, values, result),
                             kAliased, likelihood.runtime());
    return result;
  }
  // The features are white, so each group's block is near a multiple of I.
  const double n_groups = index_.model.n_groups;
  logit_ = result.prior_variance;
  for (double& value : logit_) {
    value = 1 + value * n_groups / std::max(n_groups - 1, 1.0);
  }
  return result;
}

void Preconditioner::apply(Vector& gradient) const {
  mean_.solve(gradient.data());
  spread_.solve(gradient.data() + index_.n_mean());
  if (logit_.empty())
    return whole_logit_.solve(gradient.data() + index_.logit(0));
  for (int g = 0; g < index_.model.n_groups; ++g) {
    for (int k = index_.logit(g); k < index_.logit(g + 1); ++k) {
      gradient[k] /= logit_[g];
    }
  }
}

}  // namespace wgfe

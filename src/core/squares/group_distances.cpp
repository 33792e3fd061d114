#include "base/floating_point.h"
#include "squares/group_distances.h"

#include "effects/path_equations.h"

namespace wgfe {

Shape shape_of(const Panel& panel, const Model& model) {
  if (needs_two_way(panel, model)) return Shape::kTwoWay;
  return panel.balanced() ? Shape::kBalanced : Shape::kGaps;
}

GroupDistances::GroupDistances(const Panel& panel, const Model& model)
    : panel_(panel),
      n_group_slopes_(model.n_group_slopes),
      kernel_(choose_kernel(shape_of(panel, model), panel.weighted(),
                            model.n_groups)),
      storage_(panel.head(0)),
      net_(panel.column(panel.n_regressors())) {
  const int n =
      (model.n_groups + kernel_.width - 1) / kernel_.width * kernel_.width;
  const int n_weights =
      shape_of(panel, model) == Shape::kBalanced ? 1 : panel.n_periods();
  constexpr double kHuge = 1e250;
  tables_ = {Matrix(n, panel.n_periods()),
             Matrix(n, n_group_slopes_),
             Matrix(n, n_weights, 1),
             Matrix(n, n_weights),
             Vector(n),
             Vector(n),
             Vector(n),
             Vector(2 * static_cast<std::size_t>(n))};
  tables_.own_group_mask[n] = kHuge;
  // No unit can afford the lanes that pad the groups to a whole vector.
  std::fill(tables_.ssr.begin() + model.n_groups, tables_.ssr.end(), kHuge);
  if (panel.n_regressors() > n_group_slopes_) {
    net_ = own_net_ = storage_.new_column();
  }
}

void GroupDistances::set_slopes(const Matrix& residual_coefs,
                                const Runtime& runtime, const Units* units) {
  for (int g = 0; g < residual_coefs.cols(); ++g) {
    for (int k = 0; k < n_group_slopes_; ++k)
      tables_.slope(g, k) = -residual_coefs(k, g);
  }
  if (own_net_ == nullptr) return;
  const auto combine = [&](int first_unit, int end_unit) {
    kernel_.combine(panel_.columns() + n_group_slopes_,
                    residual_coefs.col(0) + n_group_slopes_,
                    panel_.n_variables() - n_group_slopes_,
                    panel_.first_row(first_unit), panel_.first_row(end_unit),
                    own_net_);
  };
  const auto body = [&](int /*block*/, int begin, int end) {
    if (units == nullptr) return combine(begin, end);
    for (int position = begin; position < end; ++position) {
      combine((*units)[position], (*units)[position] + 1);
    }
  };
  const int n_units =
      units == nullptr ? panel_.n_units() : static_cast<int>(units->size());
  const int n_blocks = count_blocks(n_units, 1);
  if (n_blocks == 1) return body(0, 0, n_units);
  runtime.over_blocks(n_units, n_blocks, body);
}

}  // namespace wgfe

#include "ruler.h"

namespace wgfe {

namespace {

Shape shape_of(const Panel& panel, const Model& model) {
  if (panel.balanced()) return Shape::kBalanced;
  return model.unit_effects ? Shape::kTwoWay : Shape::kGaps;
}

}  // namespace

Ruler::Ruler(const Panel& panel, const Model& model)
    : panel_(panel),
      n_specific_(model.n_specific),
      kernel_(choose_kernel(shape_of(panel, model), model.n_groups)),
      storage_(panel.head(0)),
      net_(panel.column(panel.n_regressors())) {
  const int n =
      (model.n_groups + kernel_.width - 1) / kernel_.width * kernel_.width;
  const int n_weights = panel.balanced() ? 1 : panel.n_periods();
  constexpr double kHuge = 1e250;
  lanes_ = {Matrix(n, panel.n_periods()),
            Matrix(n, n_specific_),
            Matrix(n, n_weights),
            Matrix(n, n_weights),
            Vector(n),
            Vector(n),
            Vector(n),
            Vector(2 * static_cast<std::size_t>(n))};
  lanes_.barrier[n] = kHuge;
  // No unit can afford the lanes that pad the groups to a whole vector.
  std::fill(lanes_.ssr.begin() + model.n_groups, lanes_.ssr.end(), kHuge);
  if (panel.n_regressors() > n_specific_) {
    net_ = own_net_ = storage_.new_column();
  }
}

void Ruler::set_slopes(const Matrix& contrast, const Runtime& runtime,
                       const Units* units) {
  for (int g = 0; g < contrast.cols(); ++g) {
    for (int k = 0; k < n_specific_; ++k) lanes_.slope(g, k) = -contrast(k, g);
  }
  if (own_net_ == nullptr) return;
  const auto combine = [&](int first_unit, int end_unit) {
    kernel_.combine(
        panel_.columns() + n_specific_, contrast.col(0) + n_specific_,
        panel_.n_variables() - n_specific_, panel_.first_row(first_unit),
        panel_.first_row(end_unit), own_net_);
  };
  const int n_units = panel_.n_units();
  const int n_blocks = count_blocks(n_units, 1);
  if (units != nullptr) {
    for (const int unit : *units) combine(unit, unit + 1);
  } else if (n_blocks == 1) {
    combine(0, n_units);
  } else {
    runtime.over_blocks(
        n_units, n_blocks,
        [&](int /*block*/, int begin, int end) { combine(begin, end); });
  }
}

}  // namespace wgfe

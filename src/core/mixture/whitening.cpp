#include "base/floating_point.h"
#include "mixture/whitening.h"

namespace wgfe {

void Whitening::set_periods(const int* periods, int n) {
  if (std::equal(periods, periods + n, periods_.begin(), periods_.end()))
    return;
  periods_.assign(periods, periods + n);
  if (point_.free()) {
    factor_ = Matrix(n, n);
    for (int j = 0; j < n; ++j) {
      for (int i = j; i < n; ++i) {
        factor_(i, j) = point_.shape.matrix(periods[i], periods[j]);
      }
    }
    eliminate(factor_, 0, n, 0);
  }
  ones_.assign(n, 1.0);
  filter(ones_.data());
}

void Whitening::filter(double* values) const {
  const int n = length();
  for (int j = 0; point_.free() && j < n; ++j) {
    add_scaled(values + j + 1, -values[j], factor_.col(j) + j + 1, n - j - 1);
    values[j] /= std::sqrt(factor_(j, j));
  }
  if (point_.correlation != Correlation::kAr1) return;
  for (int j = n - 1; j > 0; --j) {
    const double phi = point_.shape.powers[point_.position[periods_[j]] -
                                           point_.position[periods_[j - 1]]];
    values[j] = (values[j] - phi * values[j - 1]) / std::sqrt(1 - square(phi));
  }
}

// The unit effect goes by quasi-demeaning, as in random-effects GLS.
void Whitening::apply(double* residuals) const {
  const int n = length();
  filter(residuals);
  const double rest = 1 - point_.shape.share;
  const double m = dot(ones_.data(), ones_.data(), n);
  const double left = point_.index.model.unit_effects
                          ? 0
                          : std::sqrt(rest / (rest + point_.shape.share * m));
  add_scaled(residuals, (left - 1) * dot(ones_.data(), residuals, n) / m,
             ones_.data(), n);
  const double factor = 1 / std::sqrt(rest);
  for (int j = 0; j < n; ++j) residuals[j] *= factor;
}

}  // namespace wgfe

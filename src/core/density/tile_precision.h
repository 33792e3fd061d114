// The matrix P of a tile's eight units, for each kind of shape. For AR(1)
// errors it is never formed: see "The precision matrix" in mixture/README.md.
#ifndef WGFE_DENSITY_TILE_PRECISION_H_
#define WGFE_DENSITY_TILE_PRECISION_H_

#include "density/tile_pass.h"

namespace wgfe {

template <int kWidth>
class TilePrecision {
 public:
  using View = LaneView<kWidth>;
  using Math = LaneMath<kWidth>;
  using Real = typename View::Real;

  WGFE_INLINE TilePrecision(int part, const TiledPanel& data,
                            const MixturePoint& point, int tile,
                            TileState& state)
      : point_(point),
        within_(data.unit_effects()),
        n_(data.n_cells(tile)),
        period_(data.periods(tile)),
        observed_(data.observed(tile), part),
        dimension_(data.dimensions(tile), part),
        p_(state.precision.data(), part),
        log_det_(state.log_det.data(), part),
        scratch_(state.scratch.data(), part) {}

  // Needed whenever the point or the gaps have changed.
  WGFE_INLINE void factorise() const {
    if (point_.free()) invert_shape();
    if (point_.correlation == Correlation::kAr1) factorise_ar1();
  }

  // out = P x, for an x with zeros in the gaps. For kAr1, `in_shape` gets the
  // derivatives of x'P x in rho and in the share.
  WGFE_INLINE void multiply(const View& x, const View& out,
                            const View& in_shape) const {
    if (point_.free()) {
      for (int j = 0; j < n_; ++j) p_.from(j * n_).dot(x, n_, out[j]);
      return;
    }
    if (point_.correlation == Correlation::kAr1) {
      return multiply_ar1(x, out, in_shape);
    }
    Real mean{};
    if (within_) {
      for (int j = 0; j < n_; ++j) mean += x[j];
      mean /= dimension_[0] + 1.0;
    }
    for (int j = 0; j < n_; ++j) out[j] = x[j] - observed_[j] * mean;
  }

  // P is A - k u u', where A is zero over `band` cells below its diagonal.
  // Writes that band, with its columns `stride` apart, and u followed by k.
  WGFE_INLINE void write(const View& out, int stride, int band,
                         const View& rank_one) const {
    if (point_.correlation == Correlation::kAr1) {
      return write_ar1(out, stride, band, rank_one);
    }
    for (int j = 0; j < n_; ++j) {
      out[j * stride + j] = rank_one[j] = observed_[j];
      for (int i = j; i < n_ && point_.free(); ++i)
        out[j * stride + i] = p_[j * n_ + i];
    }
    rank_one[n_] =
        (within_ && !point_.free() ? 1.0 : 0.0) / (dimension_[0] + 1.0);
  }

 private:
  // The factors for kAr1, with the names of the README. Each is zero in a gap.
  WGFE_INLINE View phi() const { return p_; }
  WGFE_INLINE View phi_derivative() const { return p_.from(n_); }
  WGFE_INLINE View inverse_v() const { return p_.from(2 * n_); }
  WGFE_INLINE View u() const { return p_.from(3 * n_); }
  WGFE_INLINE Real& kappa() const { return p_[4 * n_]; }
  WGFE_INLINE Real& inverse_c() const { return p_[4 * n_ + 1]; }

  WGFE_INLINE void factorise_ar1() const {
    constexpr int kFactorsPerLog = 64;  // too few for the product to underflow
    const Vector& powers = point_.shape.powers;
    Real decay{};  // rho to the power of the time since the unit's last row
    Real decay_derivative{};
    Real product = Real{} + 1.0;
    Real log_det{};
    Real in_rho{};
    Real m{};  // 1'u
    Real m_derivative{};
    for (int j = 0; j < n_; ++j) {
      if (j > 0) {
        const int* position = point_.position;
        const int lag = position[period_[j]] - position[period_[j - 1]];
        decay_derivative =
            decay_derivative * powers[lag] + decay * (lag * powers[lag - 1]);
        decay *= powers[lag];
      }
      const Real f = phi()[j] = observed_[j] * decay;
      const Real df = phi_derivative()[j] = observed_[j] * decay_derivative;
      decay = observed_[j] + (decay - f);
      decay_derivative -= df;
      const Real v = 1.0 - f * f;
      const Real inverse = inverse_v()[j] = observed_[j] / v;
      const Real a = u()[j] = (1.0 - f) * inverse;
      m += a * (1.0 - f);
      m_derivative -= 2.0 * df * a * a;
      in_rho -= 2.0 * df * f * inverse;
      product *= v;
      if (j % kFactorsPerLog == kFactorsPerLog - 1) {
        Math::take_log(product);
        log_det += product;
        product = Real{} + 1.0;
      }
    }
    apply_transposed_filter(u(), 1);
    const double share = point_.shape.share;
    const Real c = within_ ? m : m * share + (1 - share);
    inverse_c() = (within_ ? 0.0 : 1.0) / c;
    kappa() = (within_ ? 1.0 : share) / c;
    product *= within_ ? c / (dimension_[0] + 1.0) : c;
    Math::take_log(product);
    const Real others = dimension_[0] - 1.0;
    log_det_[0] = log_det + product + others * point_.shape.log_rest;
    log_det_[1] = in_rho + kappa() * m_derivative;
    log_det_[2] = (m - 1.0) * inverse_c() - others * (1 / (1 - share));
  }

  // a = factor L'a, where L takes phi times the last row from each row.
  WGFE_INLINE void apply_transposed_filter(const View& a, double factor) const {
    Real carried{};  // phi a of the unit's next row
    for (int j = n_ - 1; j >= 0; --j) {
      const Real taken = observed_[j] * carried;
      carried = phi()[j] * a[j] + (1.0 - observed_[j]) * carried;
      a[j] = (a[j] - taken) * factor;
    }
  }

  WGFE_INLINE void multiply_ar1(const View& x, const View& out,
                                const View& in_shape) const {
    Real sum;
    u().dot(x, n_, sum);
    const Real level = kappa() * sum;
    Real last{};  // the unit's last row, less the level
    Real squares{};
    Real in_rho{};
    for (int j = 0; j < n_; ++j) {
      const Real now = x[j] - observed_[j] * level;
      const Real innovation = now - phi()[j] * last;
      const Real a = out[j] = innovation * inverse_v()[j];
      squares += a * innovation;
      in_rho += phi_derivative()[j] * a * (phi()[j] * a - last);
      last = now + (1.0 - observed_[j]) * last;
    }
    const double factor = 1 / (1 - point_.shape.share);
    apply_transposed_filter(out, factor);
    sum *= inverse_c();
    in_shape[0] = in_rho * (2 * factor);
    in_shape[1] = squares * square(factor) - sum * sum;
  }

  WGFE_INLINE void write_ar1(const View& out, int stride, int band,
                             const View& rank_one) const {
    const double factor = 1 / (1 - point_.shape.share);
    for (int j = 0; j < n_; ++j) {
      const View column = out.from(j * stride);
      Real waiting = observed_[j] * factor;  // zero after the unit's next row
      column[j] = inverse_v()[j] * factor;
      for (int i = j + 1; i < n_ && i <= j + band; ++i) {
        column[i] = -waiting * (phi()[i] * inverse_v()[i]);
        column[j] -= column[i] * phi()[i];
        waiting *= 1.0 - observed_[i];
      }
      rank_one[j] = u()[j];
    }
    rank_one[n_] = kappa() * factor;
  }

  // Goodnight's sweep on the lower triangle, which leaves minus the inverse. A
  // gap has a row and a column of the identity until the end.
  WGFE_INLINE void invert_shape() const {
    const int n = n_;
    for (int j = 0; j < n; ++j) {
      const double* shape = point_.shape.matrix.col(period_[j]);
      p_[j * n + j] = observed_[j] * (shape[period_[j]] - 1) + 1.0;
      for (int i = j + 1; i < n; ++i) {
        p_[j * n + i] = observed_[i] * observed_[j] * shape[period_[i]];
      }
    }
    Real product = Real{} + 1.0;
    for (int k = 0; k < n; ++k) {
      const auto place = [&](int i) { return i < k ? i * n + k : k * n + i; };
      for (int i = 0; i < n; ++i) scratch_[i] = p_[place(i)];
      const Real inverse = 1.0 / scratch_[k];
      product *= scratch_[k];
      for (int j = 0; j < n; ++j) {
        const Real multiplier = scratch_[j] * inverse;
        for (int i = j; i < n; ++i) p_[j * n + i] -= scratch_[i] * multiplier;
      }
      for (int i = 0; i < n; ++i) p_[place(i)] = scratch_[i] * inverse;
      p_[k * n + k] = -inverse;
    }
    for (int j = 0; j < n; ++j) {
      for (int i = j; i < n; ++i) {
        p_[i * n + j] = p_[j * n + i] = -p_[j * n + i] * observed_[i];
      }
    }
    if (within_) annihilate_constants(product);
    Math::take_log(product);
    log_det_[0] = product;
  }

  WGFE_INLINE void annihilate_constants(Real& determinant) const {
    Real total{};
    for (int j = 0; j < n_; ++j) {
      p_.from(j * n_).dot(observed_, n_, scratch_[j]);
      total += scratch_[j];
    }
    for (int j = 0; j < n_; ++j) {
      const Real multiplier = scratch_[j] / total;
      for (int i = 0; i < n_; ++i) p_[j * n_ + i] -= scratch_[i] * multiplier;
    }
    determinant *= total / (dimension_[0] + 1.0);
  }

  const MixturePoint& point_;
  bool within_;
  int n_;
  const int* period_;
  View observed_;
  View dimension_;
  View p_;
  View log_det_;
  View scratch_;
};

}  // namespace wgfe

#endif  // WGFE_DENSITY_TILE_PRECISION_H_

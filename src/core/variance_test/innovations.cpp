#include "base/floating_point.h"
#include "variance_test/innovations.h"

namespace wgfe {

namespace {

// Longer gaps, and longer histories, count as this long.
constexpr int kLongest = 3;
constexpr int kKinds = (kLongest + 1) * (kLongest + 1);
// A stratum's regression is shrunk towards that of all strata of its kind, with
// the weight of this many rows, so that a small stratum does not fit its noise.
constexpr double kPriorRows = 10;
// The least variance of an innovation, as a share of the errors'.
constexpr double kLeastVariance = 1e-6;
constexpr int kSize = kPredictors + 1;

// Huber's constant, in standard deviations, and the steps towards his mean.
constexpr double kHuberClip = 1.5;
constexpr int kHuberSteps = 10;

double huber_mean(const double* values, int n, double clip) {
  double centre = 0;
  for (int step = 0; step < kHuberSteps; ++step) {
    double score = 0;
    for (int i = 0; i < n; ++i) {
      score += std::clamp(values[i] - centre, -clip, clip);
    }
    centre += score / n;
  }
  return centre;
}

}  // namespace

Strata::Strata(const Panel& panel) : panel_(panel), stratum_(panel.n_rows()) {
  std::vector<int> number(static_cast<std::size_t>(panel.n_periods()) * kKinds,
                          -1);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const int* period = panel.periods(unit);
    for (int r = 0; r < panel.length(unit); ++r) {
      const int gap = r > 0 ? std::min(period[r] - period[r - 1], kLongest) : 0;
      const int kind = gap * (kLongest + 1) + std::min(r, kLongest);
      int& stratum = number[period[r] * kKinds + kind];
      if (stratum < 0) {
        stratum = size();
        rows_.emplace_back();
        kind_.push_back(kind);
      }
      stratum_[panel.first_row(unit) + r] = stratum;
      rows_[stratum].push_back(panel.first_row(unit) + r);
    }
  }
}

LagProducts::LagProducts(const Strata& strata)
    : strata_(strata),
      products_(strata.size(), Matrix(kSize, kSize)),
      counts_(strata.size()) {}

void LagProducts::add(int stratum, const History& z, double count,
                      double weight) {
  counts_[stratum] += count;
  for (int j = 0; j < kSize; ++j) {
    add_scaled(products_[stratum].col(j), count * weight * z[j], z.data(),
               kSize);
  }
}

Autoregression LagProducts::solve() const {
  const int n_strata = strata_.size();
  std::vector<Matrix> pooled(kKinds, Matrix(kSize, kSize));
  Vector pooled_counts(kKinds);
  double squares = 0;
  for (int s = 0; s < n_strata; ++s) {
    pooled[strata_.kind(s)].add(products_[s]);
    pooled_counts[strata_.kind(s)] += counts_[s];
    squares += products_[s](kPredictors, kPredictors);
  }
  Autoregression fit{Matrix(kSize, n_strata), Vector(n_strata),
                     Vector(n_strata), squares / sum_of(counts_)};
  for (int s = 0; s < n_strata; ++s) {
    const double in_kind = std::max(pooled_counts[strata_.kind(s)], 1.0);
    Matrix products = products_[s];
    products.add(pooled[strata_.kind(s)], kPriorRows / in_kind);
    // A ridge penalty shrinks a rare kind in turn towards no correlation.
    for (int j = 0; j < kSize; ++j) {
      products(j, j) += fit.error_variance * kPriorRows / square(in_kind);
    }
    eliminate(products, 0, kPredictors, 0);
    fit.coefs(kPredictors, s) = 1;
    back_substitute(products, 0, kPredictors, fit.coefs.col(s));
    fit.variance[s] =
        std::max(products(kPredictors, kPredictors) / (counts_[s] + kPriorRows),
                 kLeastVariance * fit.error_variance);
    fit.log_scale[s] = std::log(fit.variance[s]) / 2;
  }
  return fit;
}

void permute_innovations(const Strata& strata, Random& random, Vector& errors) {
  const Panel& panel = strata.panel();
  const auto over_rows = [&](auto visit) {
    for (int unit = 0; unit < panel.n_units(); ++unit) {
      strata.over_history(unit, &errors[panel.first_row(unit)],
                          panel.length(unit), visit);
    }
  };
  LagProducts products(strata);
  over_rows([&](int /*row*/, int stratum, const History& z) {
    products.add(stratum, z, 1, 1);
  });
  const Autoregression fit = products.solve();
  Vector innovations(errors.size());
  over_rows([&](int row, int stratum, const History& z) {
    innovations[row] = fit.innovation(stratum, z);
  });
  for (int stratum = 0; stratum < strata.size(); ++stratum) {
    const std::vector<int>& rows = strata.rows(stratum);
    for (int left = static_cast<int>(rows.size()); left > 1; --left) {
      std::swap(innovations[rows[left - 1]],
                innovations[rows[random.below(left)]]);
    }
  }
  over_rows([&](int row, int stratum, const History& z) {
    errors[row] =
        innovations[row] - dot(fit.coefs.col(stratum), z.data(), kPredictors);
  });
}

void restore_unit_means(const Panel& panel, Random& random, Vector& residuals) {
  const int n_units = panel.n_units();
  const double variance =
      dot(residuals.data(), residuals.data(), panel.n_rows()) /
      std::max(panel.n_rows() - n_units, 1);
  Vector centres(n_units);
  // The mean of T errors has the variance `variance` / T. Centring supplies
  // some of that, and normal noise the `lacking` / T that remains.
  double lacking = variance;
  for (int unit = 0; unit < n_units; ++unit) {
    centres[unit] =
        huber_mean(&residuals[panel.first_row(unit)], panel.length(unit),
                   kHuberClip * std::sqrt(variance));
    lacking -= panel.length(unit) * square(centres[unit]) / n_units;
  }
  for (int unit = 0; unit < n_units; ++unit) {
    const int length = panel.length(unit);
    const double level =
        std::sqrt(std::max(lacking, 0.0) / length) * random.normal() -
        centres[unit];
    for (int r = 0; r < length; ++r) {
      residuals[panel.first_row(unit) + r] += level;
    }
  }
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "variance_test/null_mixtures.h"

#include "variance_test/innovations.h"

namespace wgfe {

namespace {

constexpr int kMaxSteps = 100;
constexpr double kTolerance = 1e-4;  // the mean change in a unit's posterior
// Past this many periods a full covariance is slow, and groups hardly overlap.
constexpr int kMaxPeriods = 50;
// BIC compares likelihoods, which need no more precision than this.
constexpr double kLikelihoodTolerance = 0.02;
// The degrees of freedom start here, and move by a factor within their bounds.
constexpr double kFirstDf = 5;
constexpr double kDfFactor = 1.5;
constexpr double kLeastDf = 2;
constexpr double kMostDf = 100;

// The inverse covariance of a unit's periods. Covariances estimated pair by
// pair need not be positive definite, so it shrinks them until they are.
void invert_block(const Matrix& covariance, const int* period, int length,
                  Matrix& precision) {
  for (int tenths = 10; tenths >= 0; --tenths) {
    precision = Matrix(length, length);
    for (int r = 0; r < length; ++r) {
      for (int s = r; s < length; ++s) {
        precision(s, r) =
            covariance(period[s], period[r]) * (s == r ? 1 : tenths / 10.0);
      }
    }
    if (invert(precision, 1e-4 * precision(0, 0))) return;
  }
  precision.fill(0);
}

// Shrunk towards a multiple of the identity by the weight of T more units.
Matrix common_covariance(const SoftGroups& groups) {
  const Panel& panel = groups.panel();
  const int n_periods = panel.n_periods();
  Matrix sum(n_periods, n_periods);
  Matrix mass = sum;
  double variance = 0;
  groups.over_residuals(
      [&](int unit, int /*group*/, const double* r, double probability) {
        const int length = panel.length(unit);
        const int* period = panel.periods(unit);
        variance += probability * dot(r, r, length) / panel.n_rows();
        for (int a = 0; a < length; ++a) {
          for (int b = a; b < length; ++b) {
            sum(period[b], period[a]) += probability * r[a] * r[b];
            mass(period[b], period[a]) += probability;
          }
        }
      });
  for (int t = 0; t < n_periods; ++t) {
    sum(t, t) += n_periods * variance;
    for (int s = t; s < n_periods; ++s) sum(s, t) /= mass(s, t) + n_periods;
  }
  return sum;
}

// The t distribution with a scale of 1, as a function of the squared value.
class Student {
 public:
  explicit Student(double df)
      : df_(df),
        log_height_(std::log(std::tgamma((df + 1) / 2) / std::tgamma(df / 2) /
                             std::sqrt(df))) {}

  double df() const { return df_; }
  // Up to a constant.
  double log_density(double squared) const {
    return log_height_ - (df_ + 1) / 2 * std::log(1 + squared / df_);
  }
  // The weight of a value in the M step.
  double weight(double squared) const { return (df_ + 1) / (df_ + squared); }

 private:
  double df_;
  double log_height_;
};

// The distribution of a unit's errors, given by that of its innovations.
class InnovationDensity {
 public:
  // Starts at least squares.
  InnovationDensity(const Strata& strata, const SoftGroups& groups)
      : strata_(&strata), unit_effects_(groups.model().unit_effects) {
    LagProducts products(strata);
    over_rows(groups, [&](int stratum, const History& z, double probability) {
      products.add(stratum, z, probability, 1);
    });
    fit_ = products.solve();
  }

  double log_density(int unit, const double* residuals) const {
    double total = 0;
    strata_->over_history(unit, residuals, free_rows(unit),
                          [&](int /*row*/, int stratum, const History& z) {
                            total += student_.log_density(squared(stratum, z)) -
                                     fit_.log_scale[stratum];
                          });
    return total;
  }

  // The M step, for the regressions and the degrees of freedom.
  void update(const SoftGroups& groups) {
    const std::array<Student, 3> candidates{
        student_, Student(std::max(student_.df() / kDfFactor, kLeastDf)),
        Student(std::min(student_.df() * kDfFactor, kMostDf))};
    std::array<double, 3> likelihood{};
    LagProducts products(*strata_);
    over_rows(groups, [&](int stratum, const History& z, double probability) {
      const double value = squared(stratum, z);
      products.add(stratum, z, probability, student_.weight(value));
      for (std::size_t k = 0; k < candidates.size(); ++k) {
        likelihood[k] += probability * candidates[k].log_density(value);
      }
    });
    fit_ = products.solve();
    student_ =
        candidates[std::max_element(likelihood.begin(), likelihood.end()) -
                   likelihood.begin()];
  }

  // The weight of a residual in the M step for the paths.
  double weight(double residual) const {
    return student_.weight(square(residual) / fit_.error_variance);
  }

 private:
  // With unit effects the last residual follows from the others.
  int free_rows(int unit) const {
    return strata_->panel().length(unit) - (unit_effects_ ? 1 : 0);
  }

  double squared(int stratum, const History& z) const {
    return square(fit_.innovation(stratum, z)) / fit_.variance[stratum];
  }

  template <class Visit>
  void over_rows(const SoftGroups& groups, Visit visit) const {
    groups.over_residuals([&](int unit, int /*group*/, const double* r,
                              double probability) {
      strata_->over_history(unit, r, free_rows(unit),
                            [&](int /*row*/, int stratum, const History& z) {
                              visit(stratum, z, probability);
                            });
    });
  }

  const Strata* strata_;
  bool unit_effects_;
  Autoregression fit_;
  Student student_{kFirstDf};
};

// Runs EM, and returns the log likelihood.
double maximise(SoftGroups& groups, InnovationDensity& density,
                const Runtime& runtime) {
  const auto log_density = [&](int unit, const double* r) {
    return density.log_density(unit, r);
  };
  double value = groups.update_posterior(log_density, runtime).log_likelihood;
  for (int step = 0; step < kMaxSteps && std::isfinite(value); ++step) {
    groups.update_paths([&](double r) { return density.weight(r); });
    density.update(groups);
    const double before = value;
    value = groups.update_posterior(log_density, runtime).log_likelihood;
    if (std::abs(value - before) < kLikelihoodTolerance) break;
  }
  return value;
}

}  // namespace

void fit_normal_mixture(SoftGroups& groups, const Runtime& runtime) {
  const Panel& panel = groups.panel();
  if (panel.n_periods() > kMaxPeriods) return;
  for (int step = 0; step < kMaxSteps; ++step) {
    const Matrix covariance = common_covariance(groups);
    Matrix precision;
    int cached = -1;  // the unit that `precision` belongs to
    const auto log_density = [&](int unit, const double* r) {
      if (cached < 0 || (cached != unit && !panel.balanced())) {
        invert_block(covariance, panel.periods(unit), panel.length(unit),
                     precision);
        cached = unit;
      }
      return -quadratic_form(precision, r) / 2;
    };
    const double change = groups.update_posterior(log_density, runtime).change;
    groups.update_paths([](double /*residual*/) { return 1.0; });
    if (change < kTolerance) return;
  }
}

void fit_innovation_mixture(SoftGroups& groups, const Runtime& runtime) {
  const Panel& panel = groups.panel();
  const Model& model = groups.model();
  const int n_terms = model.basis ? model.basis->cols() : panel.n_periods();
  const double group_penalty =
      (n_terms + model.n_group_slopes + 1) * std::log(panel.n_units()) / 2;
  const Strata strata(panel);
  InnovationDensity density(strata, groups);
  double value = maximise(groups, density, runtime);
  SoftGroups fewer = groups;
  while (fewer.drop_weakest_group()) {
    const double reduced = maximise(fewer, density, runtime);
    if (!(reduced > value - group_penalty)) return;
    value = reduced;
    groups = fewer;
  }
}

}  // namespace wgfe

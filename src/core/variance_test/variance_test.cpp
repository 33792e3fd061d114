#include "base/floating_point.h"
#include "variance_test/variance_test.h"

#include <atomic>

#include "variance_test/innovations.h"
#include "variance_test/null_mixtures.h"

namespace wgfe {

namespace {

// Tries at finding a donor that has all of a recipient's periods.
constexpr int kDonorTries = 20;

// Resamples whole residual vectors. A donor is the unit whose residuals another
// unit receives.
class Donors {
 public:
  explicit Donors(const Panel& panel)
      : panel_(panel),
        longest_first_(panel.n_units()),
        eligible_(panel.longest() + 1) {
    std::iota(longest_first_.begin(), longest_first_.end(), 0);
    std::stable_sort(
        longest_first_.begin(), longest_first_.end(),
        [&](int a, int b) { return panel.length(a) > panel.length(b); });
    for (int i = 0; i < panel.n_units(); ++i) {
      eligible_[panel.length(longest_first_[i])] = i + 1;
    }
  }

  // Returns the `residuals` with each unit's replaced by a donor's.
  Vector resample(const Vector& residuals, Random& random) const {
    Vector result(residuals.size());
    for (int unit = 0; unit < panel_.n_units(); ++unit) {
      give(unit, residuals, random, &result[panel_.first_row(unit)]);
    }
    return result;
  }

 private:
  // Takes them from the recipient's own periods if a donor with those turns up,
  // and otherwise from any run of the right length.
  void give(int unit, const Vector& residuals, Random& random,
            double* out) const {
    const int length = panel_.length(unit);
    const int* wanted = panel_.periods(unit);
    int donor = 0;
    for (int tries = 0; tries < kDonorTries; ++tries) {
      donor = longest_first_[random.below(eligible_[length])];
      const int* held = panel_.periods(donor);
      if (!std::includes(held, held + panel_.length(donor), wanted,
                         wanted + length)) {
        continue;
      }
      for (int r = 0, s = 0; r < length; ++r) {
        while (held[s] != wanted[r]) ++s;
        out[r] = residuals[panel_.first_row(donor) + s];
      }
      return;
    }
    const int start = random.below(panel_.length(donor) - length + 1);
    std::copy_n(&residuals[panel_.first_row(donor) + start], length, out);
  }

  const Panel& panel_;
  Units longest_first_;
  std::vector<int> eligible_;  // by length: how many units are as long
};

// Rescales each group's residuals to the pooled standard deviation. A group
// that fits exactly has nothing to rescale, so its residuals become zero.
void equalise(const Panel& panel, const Model& model, const Labels& labels,
              Vector& residuals) {
  const GroupSpread spread = group_spread(panel, model, labels, residuals);
  const double pooled = std::sqrt(spread.variance);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const double sigma = spread.sigma[labels[unit]];
    const double factor = sigma > kSigmaFloor * pooled ? pooled / sigma : 0;
    for (int r = 0; r < panel.length(unit); ++r) {
      residuals[panel.first_row(unit) + r] *= factor;
    }
  }
}

}  // namespace

VarianceTest variance_test(const Resampling& plan, VarianceNull null,
                           int enough, const Runtime& runtime) {
  const Panel& panel = plan.panel;
  const Fit original(plan, runtime);
  VarianceTest test{
      group_spread(panel, plan.model, plan.labels, original.residuals()),
      Vector(plan.n_draws, kNaN)};
  if (plan.n_draws == 0) return test;

  const bool permuted = null == VarianceNull::kPermutation;
  SoftGroups mixture(panel, plan.model, original);
  if (!plan.known) {
    (permuted ? fit_innovation_mixture : fit_normal_mixture)(mixture, runtime);
  }
  const Donors donors(panel);
  const Strata strata(panel);
  const auto recorded =
      permuted ? &GroupSpread::relative : &GroupSpread::studentised;
  std::atomic<int> reached{0};
  const auto draw = [&](int index, Random& random, const Runtime& inner) {
    Labels truth(panel.n_units());
    Vector errors(panel.n_rows());
    mixture.draw(random, truth, errors);
    Panel sample = panel.head(panel.n_regressors());
    double* outcome = sample.new_column();
    std::copy_n(panel.column(panel.n_regressors()), panel.n_rows(), outcome);
    add_scaled(outcome, -1, errors.data(), panel.n_rows());
    if (permuted) {
      if (plan.model.unit_effects) restore_unit_means(panel, random, errors);
      permute_innovations(strata, random, errors);
    } else {
      equalise(panel, plan.model, truth, errors);
      errors = donors.resample(errors, random);
    }
    add_scaled(outcome, 1, errors.data(), panel.n_rows());
    const Fit fit(plan.redo(sample, plan.model, truth, random), inner);
    test.draws[index] =
        group_spread(sample, plan.model, fit.labels(), fit.residuals()).*
        recorded;
    if (test.draws[index] >= test.observed.*recorded) ++reached;
  };
  // Besag and Clifford's stopping rule. The draws begin in order, so none is
  // missing before those that reached the observed statistic.
  plan.each_draw(runtime, draw, [&] { return reached >= enough; });
  return test;
}

}  // namespace wgfe

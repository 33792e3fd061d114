#include "base/floating_point.h"
#include "variance_test/variance_test.h"

#include <mutex>
#include <numeric>
#include <queue>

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

  // Adds a donor's residuals to `out`: in the recipient's own periods if a
  // donor with them turns up, and otherwise any run of the right length.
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
        out[r] += residuals[panel_.first_row(donor) + s];
      }
      return;
    }
    const int start = random.below(panel_.length(donor) - length + 1);
    add_scaled(out, 1, &residuals[panel_.first_row(donor) + start], length);
  }

 private:
  const Panel& panel_;
  Units longest_first_;
  std::vector<int> eligible_;  // by length: how many units are as long
};

// Rescales each group's residuals to the pooled standard deviation. A group
// that fits exactly has nothing to rescale, so its residuals become zero.
void equalise(const Panel& panel, const Model& model, const Labels& labels,
              Vector& residuals) {
  const GroupSpread spread(panel, model, labels, residuals);
  const double pooled = std::sqrt(spread.variance);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const double sigma = spread.sigma[labels[unit]];
    const double factor = sigma > kSigmaFloor * pooled ? pooled / sigma : 0;
    for (int r = 0; r < panel.length(unit); ++r) {
      residuals[panel.first_row(unit) + r] *= factor;
    }
  }
}

// Besag and Clifford's stopping rule. Finds the draw at which `enough` have
// reached the observed statistic, in whatever order the threads finish them.
class LastNeededDraw {
 public:
  explicit LastNeededDraw(int enough) : enough_(enough) {}

  bool is_before(int index) {
    const std::lock_guard<std::mutex> lock(mutex_);
    return earliest_.size() == enough_ && earliest_.top() < index;
  }
  void record_exceedance(int index) {
    const std::lock_guard<std::mutex> lock(mutex_);
    earliest_.push(index);
    if (earliest_.size() > enough_) earliest_.pop();
  }

 private:
  std::size_t enough_;
  std::priority_queue<int> earliest_;
  std::mutex mutex_;
};

// The fitted values of the mixture, with each unit in a group drawn from its
// posterior, plus errors that `add_errors` makes from the residuals there.
template <class AddErrors>
VarianceStatistic draw_statistic(const Resampling& plan,
                                 const SoftGroups& mixture, Random& random,
                                 const Runtime& runtime, AddErrors add_errors) {
  const Panel& panel = plan.panel;
  Panel sample = panel.head(panel.n_regressors());
  double* outcome = sample.new_column();
  Labels truth(panel.n_units());
  Vector residuals(panel.n_rows());
  mixture.draw(random, truth, residuals);
  for (int row = 0; row < panel.n_rows(); ++row) {
    outcome[row] = panel.column(panel.n_regressors())[row] - residuals[row];
  }
  add_errors(truth, residuals, outcome);
  const Fit fit(plan.redo(sample, plan.model, truth, random), runtime);
  return variance_statistic(
      {sample, plan.model, fit.labels(), fit.residuals()});
}

}  // namespace

VarianceTest variance_test(const Resampling& plan, VarianceNull null,
                           int enough, const Runtime& runtime) {
  const Panel& panel = plan.panel;
  const Fit original(plan, runtime);
  VarianceTest test{
      variance_statistic(
          {panel, plan.model, plan.labels, original.residuals()}),
      Vector(plan.n_draws, std::numeric_limits<double>::quiet_NaN())};
  if (plan.n_draws == 0) return test;

  const bool permuted = null == VarianceNull::kPermutation;
  SoftGroups mixture(panel, plan.model, original);
  if (!plan.known) {
    (permuted ? fit_innovation_mixture : fit_normal_mixture)(mixture, runtime);
  }
  const Donors donors(panel);
  const Strata strata(panel);
  const auto recorded =
      permuted ? &VarianceStatistic::relative : &VarianceStatistic::studentised;
  LastNeededDraw last(enough);
  plan.each_draw(runtime, [&](int index, Random& random, const Runtime& inner) {
    if (last.is_before(index)) return;
    const auto add_errors = [&](const Labels& labels, Vector& residuals,
                                double* outcome) {
      if (permuted) {
        if (plan.model.unit_effects)
          restore_unit_means(panel, random, residuals);
        permute_innovations(strata, random, residuals);
        add_scaled(outcome, 1, residuals.data(), panel.n_rows());
        return;
      }
      equalise(panel, plan.model, labels, residuals);
      for (int unit = 0; unit < panel.n_units(); ++unit) {
        donors.give(unit, residuals, random, outcome + panel.first_row(unit));
      }
    };
    test.draws[index] =
        draw_statistic(plan, mixture, random, inner, add_errors).*recorded;
    if (test.draws[index] >= test.observed.*recorded) {
      last.record_exceedance(index);
    }
  });
  return test;
}

}  // namespace wgfe

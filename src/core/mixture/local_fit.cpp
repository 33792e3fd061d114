#include "base/floating_point.h"
#include "mixture/local_fit.h"

#include <utility>

namespace wgfe {

namespace {

using namespace mixture_tuning;

// Least squares at given groups is one Newton step for normal errors. Returns
// the parameters of `normal`, with zeros outside the mean.
Vector least_squares(Likelihood& normal, const Labels& groups) {
  normal.pin(groups);
  Preconditioner newton;
  Vector step = newton.refresh(normal, Vector(normal.index().size())).gradient;
  newton.apply(step);
  std::fill(step.begin() + normal.index().n_mean(), step.end(), 0.0);
  return step;
}

Labels likeliest(const Matrix& log_joint) {
  Labels groups(log_joint.cols());
  for (int slot = 0; slot < log_joint.cols(); ++slot) {
    const double* own = log_joint.col(slot);
    groups[slot] =
        static_cast<int>(std::max_element(own, own + log_joint.rows()) - own);
  }
  return groups;
}

}  // namespace

double typical_variance(const MixtureProblem& problem, const Labels& groups,
                        const Runtime& runtime) {
  Likelihood normal(problem, Correlation::kIndependent, kInfinity, runtime);
  const Matrix squares =
      by_slot(normal, least_squares(normal, groups), &TileState::distance);
  Vector variance;
  for (int slot = 0; slot < squares.cols(); ++slot) {
    const double own =
        squares(groups[slot], slot) / std::max(problem.data.dimension(slot), 1);
    if (own > kLeastVariance) variance.push_back(own);
  }
  if (variance.empty()) return kLeastVariance;
  const auto middle = variance.begin() + static_cast<long>(variance.size() / 2);
  std::nth_element(variance.begin(), middle, variance.end());
  return std::exp2(std::round(std::log2(*middle)));
}

LocalFit::LocalFit(const MixtureProblem& problem, Correlation correlation,
                   const Labels& groups, const Runtime& runtime)
    : likelihood_(problem, correlation, problem.options.df, runtime) {
  Likelihood normal(problem, Correlation::kIndependent, kInfinity, runtime);
  values_ = least_squares(normal, groups);
  values_.resize(likelihood_.index().n_mean());
  values_.resize(likelihood_.index().shape(),
                 std::log(problem.typical_variance) / 2);
  const Vector shape = likelihood_.shape().start();
  values_.insert(values_.end(), shape.begin(), shape.end());
  values_.resize(likelihood_.index().logit(0), kStartingDf);
  values_.resize(likelihood_.index().size());
  regroup(groups);
}

LocalFit::LocalFit(const MixtureProblem& problem, Correlation correlation,
                   const Candidate& from, const Runtime& runtime)
    : likelihood_(problem, correlation, problem.options.df, runtime),
      values_(from.values),
      pinned_(from.pinned) {
  if (correlation != from.correlation) {
    const auto first = values_.begin() + from.index.shape();
    const Vector shape = likelihood_.shape().start();
    values_.insert(values_.erase(first, first + from.index.n_shape),
                   shape.begin(), shape.end());
    // On a bound the gradient vanishes, whichever way the new shape points.
    if (from.index.n_df > 0) values_[likelihood_.index().df()] = kStartingDf;
  }
  if (static_cast<int>(values_.size()) < likelihood_.index().logit(0)) {
    throw Unfittable("the start belongs to another model");
  }
  likelihood_.pin(pinned_);
  likelihood_.build_features(values_, from.features);
}

void LocalFit::pin(Labels groups) {
  const bool any =
      std::any_of(groups.begin(), groups.end(), [](int g) { return g >= 0; });
  pinned_ = any ? std::move(groups) : Labels();
  likelihood_.pin(pinned_);
  maximiser_.forget();
}

void LocalFit::regroup(const Labels& groups) {
  const MixtureProblem& problem = likelihood_.problem();
  pin(groups);
  maximiser_.run(values_, kFirstTolerance, kRegroupSteps);
  if (problem.known) return;
  const SizedGrouping sizes(problem, groups);
  std::vector<int> tight(problem.model.n_groups);
  for (int slot = 0; slot < problem.data.n_units(); ++slot) {
    if (!sizes.can_spare(slot)) tight[groups[slot]] = 1;
  }
  Labels kept = groups;
  for (int& group : kept) group = tight[group] != 0 ? group : -1;
  pin(std::move(kept));
  may_release_ = true;
}

Ascent LocalFit::run_rounds(const Precision& precision) {
  double tolerance = kFirstTolerance;
  for (int round = 1;; ++round) {
    const std::vector<int> kept = likelihood_.features().kept();
    likelihood_.build_features(values_, kept);
    const bool last =
        round == precision.most_rounds || !likelihood_.features().uses_paths();
    if (last) tolerance = precision.tolerance;
    Ascent ascent = maximiser_.run(values_, tolerance, precision.most_steps);
    if (last || (tolerance == precision.tolerance && ascent.steps == 0)) {
      return ascent;
    }
    tolerance = std::max(kToleranceFall * tolerance, precision.tolerance);
  }
}

bool LocalFit::release_large_groups(const SizedGrouping& likeliest) {
  Labels kept = pinned_;
  for (int& group : kept) {
    if (group >= 0 && likeliest.enough(group)) group = -1;
  }
  if (kept == pinned_) return false;
  pin(std::move(kept));
  return true;
}

bool LocalFit::pin_small_groups(const Matrix& log_joint, SizedGrouping sizes) {
  if (sizes.all_enough()) return false;
  const int n_units = log_joint.cols();
  Labels pins = pinned_;
  pins.resize(n_units, -1);
  for (int g = 0; g < log_joint.rows(); ++g) {
    if (sizes.enough(g)) continue;
    Vector loss(n_units);
    for (int slot = 0; slot < n_units; ++slot) {
      loss[slot] = log_joint(sizes[slot], slot) - log_joint(g, slot);
    }
    sizes.fill(g, loss);
    for (int slot = 0; slot < n_units; ++slot) {
      if (sizes[slot] == g) pins[slot] = g;
    }
  }
  pin(std::move(pins));
  return true;
}

bool LocalFit::leave_saddle() {
  const int end = likelihood_.index().logit(0);
  const double here = likelihood_.evaluate(values_).objective;
  for (int k = likelihood_.first_bounded(); k < end; ++k) {
    Vector moved = values_;
    moved[k] += kSaddleStep;
    if (likelihood_.evaluate(moved).objective > here) {
      values_ = std::move(moved);
      maximiser_.forget();
      return true;
    }
  }
  likelihood_.move_to(values_);
  return false;
}

Candidate LocalFit::climb(const Precision& precision) {
  const MixtureProblem& problem = likelihood_.problem();
  Candidate result;
  Ascent ascent;
  // Pinning fills a group for good, unless its units are taken for another.
  for (int attempt = 0; attempt <= 2 * problem.model.n_groups; ++attempt) {
    ascent = run_rounds(precision);
    if (!std::isfinite(ascent.end.objective)) break;
    likelihood_.pin({});
    const Matrix joint = by_slot(likelihood_, values_, &TileState::log_joint);
    likelihood_.pin(pinned_);
    SizedGrouping sizes(problem, likeliest(joint));
    if (std::exchange(may_release_, false) && release_large_groups(sizes)) {
      continue;
    }
    result.n_held = 0;
    for (int slot = 0; slot < static_cast<int>(pinned_.size()); ++slot) {
      if (pinned_[slot] < 0 || pinned_[slot] == sizes[slot]) continue;
      sizes.move(slot, pinned_[slot]);
      ++result.n_held;
    }
    result.groups = sizes.groups();
    if (pin_small_groups(joint, std::move(sizes))) continue;
    result.objective = ascent.end.objective;
    break;
  }
  const ParameterIndex& index = likelihood_.index();
  result.correlation = likelihood_.shape().kind();
  result.index = index;
  result.values = values_;
  result.features = likelihood_.features().kept();
  result.pinned = pinned_;
  result.log_likelihood = ascent.end.log_likelihood;
  result.n_parameters = index.size() - index.n_logit;
  for (int k = 0; k < index.n_mean(); ++k) {
    if (!maximiser_.preconditioner().identified(k)) --result.n_parameters;
  }
  result.converged = ascent.converged;
  result.typical_variance = problem.typical_variance;
  return result;
}

}  // namespace wgfe

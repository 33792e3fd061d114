// GGFE: the trace of the barycenter of the groups' residual covariances.
//
// At a fixed factor F of the barycenter, and fixed slopes, N tr Omega / 2 is a
// constant plus sum_g N_g tr (F' S_g F)^(1/2), to first order in F's error. A
// move changes two of those terms by a matrix of rank one, which is priced in
// O(T^2) and then checked. Every sweep is kept only if tr Omega itself falls.
#include "base/floating_point.h"
#include "covariance/covariance_criterion.h"
#include "covariance/covariance_solver.h"

namespace wgfe {

namespace {

constexpr double kTolerance = 1e-10;
constexpr double kRoughTolerance = 1e-3;
constexpr int kMaxSteps = 60;
// A group with this many units per period barely notices one move, so its
// moves follow the gradient and are not checked one by one. That saves a
// fifth of a fit with 15 to 20 periods.
constexpr int kLargePerPeriod = 20;

class CovariancePartition final : public Partition {
 public:
  CovariancePartition(const Panel& panel, const Model& model,
                      const Runtime& runtime)
      : Partition(panel, model, runtime),
        solver_(panel, model, runtime),
        groups_(model.n_groups),
        residual_(panel.n_periods()) {}

  void parameters(Parameters& out) const override {
    out = {panel_.n_variables(), panel_.n_periods(), model_.n_groups};
    out.residual_coefs = residual_coefs_;
    for (int g = 0; g < model_.n_groups; ++g) {
      std::copy_n(groups_[g].centre.data(), panel_.n_periods(),
                  out.effects.col(g));
      out.sigma[g] =
          kSigmaFloor + std::sqrt(std::abs(groups_[g].covariance.trace()) /
                                  panel_.n_periods());
    }
  }

 private:
  struct Group {
    double size = 0;
    Column centre;
    Dense covariance;
    Dense basis;  // see Spectrum
    Column inverse_roots;
    double trace = 0;  // tr (F' S F)^(1/2), which is also tr(A S)
  };

  // r'Ar, and the leverage r'S^(-1)r.
  struct Distance {
    double distance = 0;
    double leverage = 0;
  };

  double weight_of(int unit) const {
    return panel_.weight(panel_.first_row(unit));
  }

  void rebuild() override {
    solver_.rebuild(labels_);
    work_ += panel_.n_units() * shift_work() / 2;
  }

  void shift(int unit, int from, int to) override {
    solver_.update(unit, from, -1);
    solver_.update(unit, to, 1);
    work_ += shift_work();
  }

  double shift_work() const {
    return square(panel_.n_periods() * panel_.n_variables()) / 4;
  }
  double spectrum_work() const {
    return 4 * square(panel_.n_periods()) * (panel_.n_periods() + 20);
  }

  double solve(Accuracy accuracy) override {
    work_ += 3 * model_.n_groups * (spectrum_work() + 4 * shift_work());
    return solver_.solve(accuracy.rough ? kRoughTolerance : kTolerance,
                         kMaxSteps, accuracy);
  }

  void prepare() override {
    residual_coefs_ = solver_.residual_coefs();
    for (int g = 0; g < model_.n_groups; ++g) {
      groups_[g] = make_group(solver_.size(g), solver_.effects(g),
                              solver_.covariance(g));
    }
  }

  Group make_group(double size, const Column& centre, const Dense& covariance) {
    work_ += spectrum_work();
    Dense regular = covariance;
    solver_.regularise(regular);
    const auto [vectors, basis, roots] = solver_.decompose(regular);
    return {size, centre, covariance, basis, roots.cwiseInverse(), roots.sum()};
  }

  void residual(int unit, int g, double* out) const {
    const int n_periods = panel_.n_periods();
    for (int t = 0; t < n_periods; ++t) out[t] = -groups_[g].centre[t];
    for (int k = 0; k < panel_.n_variables(); ++k) {
      add_scaled(out, residual_coefs_(k, g), panel_.values(unit, k), n_periods);
    }
  }

  Distance distance_to(int unit, int g, double* scratch) const {
    const Group& group = groups_[g];
    const int n_periods = panel_.n_periods();
    residual(unit, g, scratch);
    Distance result;
    for (int t = 0; t < n_periods; ++t) {
      const double term = square(dot(&group.basis(0, t), scratch, n_periods)) *
                          group.inverse_roots[t];
      result.distance += term;
      result.leverage += term * group.inverse_roots[t];
    }
    return result;
  }

  // The change in N_g tr (F' S_g F)^(1/2) when the unit joins (sign 1) or
  // leaves. It is exact if the residual lies along one eigenvector.
  double price(int unit, int g, int sign, double* scratch) const {
    const Group& group = groups_[g];
    const Distance r = distance_to(unit, g, scratch);
    const double change = sign * weight_of(unit);
    const double after = std::max(group.size + change, kEmptyCell);
    const double weight = change / after;
    const double growth =
        weight * r.distance /
        (1 + std::sqrt(std::max(1 + weight * r.leverage, 0.0)));
    return std::sqrt(group.size * after) * (group.trace + growth) -
           group.size * group.trace;
  }

  // r'Ar + tr(A S): the assignment score.
  double score(int unit, int g) {
    return distance_to(unit, g, residual_.data()).distance + groups_[g].trace;
  }

  bool large(int g, int unit) const {
    return groups_[g].size >=
           kLargePerPeriod * panel_.n_periods() * weight_of(unit);
  }

  void sweep() override {
    for (int unit = 0; unit < panel_.n_units(); ++unit) {
      if (unit % 64 == 0) runtime_.checkpoint();
      if (!can_leave(unit)) continue;
      const int own = labels_[unit];
      double least = -price(unit, own, -1, residual_.data());
      int target = own;
      for (int g = 0; g < model_.n_groups; ++g) {
        if (g == own) continue;
        const double cost = price(unit, g, 1, residual_.data());
        if (cost < least) target = g;
        least = std::min(least, cost);
      }
      if (target == own || !can_move(unit, target)) continue;
      if (large(own, unit) && large(target, unit)
              ? score(unit, target) < score(unit, own)
              : checked(unit, own, target)) {
        move(unit, target);
      }
    }
    work_ += sweep_work(panel_, model_);
  }

  // Makes the move in `groups_` if it helps, exactly, at the fixed factor.
  // Without this the search misses the best five groups of income_democracy.
  bool checked(int unit, int own, int target) {
    runtime_.checkpoint();
    Group without = after_move(unit, own, -1);
    Group with = after_move(unit, target, 1);
    const auto term = [](const Group& group) {
      return group.size * group.trace;
    };
    const double change = (term(without) - term(groups_[own])) +
                          (term(with) - term(groups_[target]));
    if (change >= -threshold() * panel_.n_units()) return false;
    groups_[own] = std::move(without);
    groups_[target] = std::move(with);
    return true;
  }

  Group after_move(int unit, int g, int sign) {
    const Group& before = groups_[g];
    residual(unit, g, residual_.data());
    const double change = sign * weight_of(unit);
    const double size = std::max(before.size + change, kEmptyCell);
    const Column step = change / size * residual_;
    return make_group(
        size, before.centre + step,
        (before.covariance + step.lazyProduct(residual_.transpose())) *
            (before.size / size));
  }

  Labels preferred() override {
    Labels wanted = labels_;
    runtime_.over_units(panel_.n_units(), 1, [&](int /*block*/, int unit) {
      double least = score(unit, wanted[unit]);
      for (int g = 0; g < model_.n_groups; ++g) {
        const double candidate = score(unit, g);
        if (candidate < least) wanted[unit] = g;
        least = std::min(least, candidate);
      }
    });
    return wanted;
  }

  // The moves whose price is so near a gain that refitting the slopes may make
  // it one. That lowers a price by a share of about p over the group's size.
  // Refitting F can only raise it, because the criterion is a maximum over F.
  void candidate_moves(int unit, Candidates& out) const override {
    const int own = labels_[unit];
    const auto allowance = [&](int g) {
      return 0.5 * (panel_.n_regressors() + 2) * weight_of(unit) /
             groups_[g].size;
    };
    out.groups.clear();
    out.scratch.resize(panel_.n_periods());
    const double gain = -price(unit, own, -1, out.scratch.data());
    for (int g = 0; g < model_.n_groups; ++g) {
      if (g != own && price(unit, g, 1, out.scratch.data()) <
                          gain * (1 + allowance(own) + allowance(g))) {
        out.groups.push_back(g);
      }
    }
  }

  CovarianceSolver solver_;
  Matrix residual_coefs_;
  std::vector<Group> groups_;
  Column residual_;
};

}  // namespace

std::unique_ptr<Partition> covariance_partition(const Panel& panel,
                                                const Model& model,
                                                const Runtime& runtime) {
  return std::make_unique<CovariancePartition>(panel, model, runtime);
}

}  // namespace wgfe

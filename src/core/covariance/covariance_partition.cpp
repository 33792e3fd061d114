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
// moves follow the gradient and are not checked one by one.
constexpr int kLargePerPeriod = 20;

class CovariancePartition final : public Partition {
 public:
  CovariancePartition(const Panel& panel, const Model& model,
                      const Runtime& runtime)
      : Partition(panel, model, runtime),
        solver_(panel, model, runtime),
        groups_(model.n_groups, Group(panel.n_periods())),
        source_(panel.n_periods()),
        target_(panel.n_periods()),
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
    explicit Group(int n_periods) : spectrum(n_periods) {}

    double size = 0;
    Column centre;
    Dense covariance;
    Spectrum spectrum;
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
      groups_[g].size = solver_.size(g);
      groups_[g].centre = solver_.effects(g);
      solver_.covariance(g, groups_[g].covariance);
      decompose(groups_[g]);
    }
  }

  void decompose(Group& group) {
    regular_ = group.covariance;
    solver_.regularise(regular_, group.spectrum);
    group.spectrum.decompose(regular_, solver_.barycenter().factor());
    group.inverse_roots = group.spectrum.roots().cwiseInverse();
    group.trace = group.spectrum.roots().sum();
    work_ += spectrum_work();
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
      const double term =
          square(dot(&group.spectrum.basis()(0, t), scratch, n_periods)) *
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

  // Makes the move in the pricing tables if it truly helps at the fixed factor.
  bool checked(int unit, int own, int target) {
    runtime_.checkpoint();
    if (preview(unit, own, -1, source_) + preview(unit, target, 1, target_) >=
        -threshold() * panel_.n_units()) {
      return false;
    }
    std::swap(groups_[own], source_);
    std::swap(groups_[target], target_);
    return true;
  }

  double preview(int unit, int g, int sign, Group& after) {
    const Group& before = groups_[g];
    residual(unit, g, residual_.data());
    const double change = sign * weight_of(unit);
    after.size = std::max(before.size + change, kEmptyCell);
    after.centre = before.centre + change / after.size * residual_;
    after.covariance = before.covariance;
    after.covariance.noalias() +=
        (change / after.size * residual_).lazyProduct(residual_.transpose());
    after.covariance *= before.size / after.size;
    decompose(after);
    return after.size * after.trace - before.size * before.trace;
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

  // New slopes win back a share of the price of about p over the groups' rows.
  // The barycenter's response only adds to the price, as it is a maximum in F.
  void candidate_moves(int unit, Candidates& out) const override {
    const int own = labels_[unit];
    const auto allowance = [&](int g) {
      return 0.5 * (panel_.n_regressors() + 2) * weight_of(unit) /
             groups_[g].size;
    };
    out.groups.clear();
    out.scratch.resize(panel_.n_periods() + 16);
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
  Group source_;
  Group target_;
  Column residual_;
  Dense regular_;
};

}  // namespace

std::unique_ptr<Partition> covariance_partition(const Panel& panel,
                                                const Model& model,
                                                const Runtime& runtime) {
  return std::make_unique<CovariancePartition>(panel, model, runtime);
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "effects/path_equations.h"

#include <numeric>

namespace wgfe {

namespace {

// With M_i the weighted centring of unit i's periods, the effects solve
// (sum M_i) alpha = sum M_i z_i. Adding the normalisation to both sides makes
// the system regular.
class TwoWayEquations final : public PathEquations {
 public:
  explicit TwoWayEquations(const Panel& panel)
      : panel_(panel),
        system_(panel.n_periods(), panel.n_periods()),
        part_(panel.n_periods(), -1),
        share_(panel.n_periods()) {}

  void add(int unit) override {
    const int first = panel_.first_row(unit);
    const int length = panel_.length(unit);
    const int* period = panel_.periods(unit);
    const double total = panel_.total_weight(unit);
    for (int r = 0; r < length; ++r) {
      double* column = system_.col(period[r]);
      const double link = panel_.weight(first + r) / total;
      column[period[r]] += panel_.weight(first + r);
      for (int s = 0; s < length; ++s) {
        column[period[s]] -= link * panel_.weight(first + s);
      }
    }
  }

  void factorise(Vector count) override {
    for (int root = 0; root < system_.rows(); ++root) {
      if (count[root] > 0) ++rank_;
      if (part_[root] < 0) normalise_part(root, count);
    }
    if (!invert(system_, 0)) {
      throw Unfittable("the unit and group effects cannot be separated");
    }
  }

  void solve(const double* totals, const double* centred,
             double* effects) const override {
    const int n_periods = system_.rows();
    Vector by_part(n_periods);
    for (int t = 0; t < n_periods; ++t) by_part[part_[t]] += totals[t];
    std::fill_n(effects, n_periods, 0.0);
    for (int t = 0; t < n_periods; ++t) {
      const double side = centred[t] + share_[t] * by_part[part_[t]];
      if (side != 0) add_scaled(effects, side, system_.col(t), n_periods);
    }
  }

  int rank() const override { return rank_; }

 private:
  // Finds the periods that units link to `root`, and adds their normalisation.
  void normalise_part(int root, const Vector& count) {
    std::vector<int> members{root};
    part_[root] = root;
    double total = 0;
    for (std::size_t next = 0; next < members.size(); ++next) {
      total += count[members[next]];
      for (int t = 0; t < system_.rows(); ++t) {
        if (part_[t] >= 0 || system_(t, members[next]) == 0) continue;
        part_[t] = root;
        members.push_back(t);
      }
    }
    if (total == 0) {
      system_(root, root) = 1;
      return;
    }
    for (const int t : members) {
      share_[t] = count[t] / total;
      for (const int s : members) system_(s, t) += share_[t] * count[s];
    }
  }

  const Panel& panel_;
  Matrix system_;          // its inverse, once factorised
  std::vector<int> part_;  // by period: which linked part it lies in
  Vector share_;           // by period: its share of that part's weight
  int rank_ = 0;
};

// The regression on the basis. Unit effects take the place of its constant.
class BasisEquations final : public PathEquations {
 public:
  BasisEquations(const Panel& panel, const Model& model)
      : panel_(panel),
        basis_(*model.basis),
        unit_effects_(model.unit_effects),
        system_(basis_.cols(), basis_.cols()),
        sums_(basis_.cols()) {}

  void add(int unit) override {
    if (!unit_effects_) return;
    const int* period = panel_.periods(unit);
    for (int k = 0; k < n_terms(); ++k) {
      sums_[k] = 0;
      for (int r = 0; r < panel_.length(unit); ++r) {
        sums_[k] +=
            panel_.weight(panel_.first_row(unit) + r) * basis_(period[r], k);
      }
    }
    const double total = panel_.total_weight(unit);
    for (int k = 0; k < n_terms(); ++k) {
      add_scaled(system_.col(k), -sums_[k] / total, sums_.data(), n_terms());
    }
  }

  void factorise(Vector count) override {
    count_ = std::move(count);
    total_ = std::accumulate(count_.begin(), count_.end(), 0.0);
    for (int k = 0; k < n_terms(); ++k) {
      for (int j = 0; j < n_terms(); ++j) {
        for (int t = 0; t < basis_.rows(); ++t) {
          system_(j, k) += count_[t] * basis_(t, j) * basis_(t, k);
        }
      }
    }
    Matrix pivots = system_;
    eliminate(pivots, 0, n_terms(), kBasisTolerance * total_);
    for (int k = 0; k < n_terms(); ++k) {
      if (pivots(k, k) > 0) {
        kept_.push_back(k);
        continue;
      }
      for (int j = 0; j < n_terms(); ++j) system_(j, k) = system_(k, j) = 0;
      system_(k, k) = 1;
    }
    invert(system_, 0);
  }

  void solve(const double* totals, const double* centred,
             double* effects) const override {
    const int n_periods = basis_.rows();
    Vector terms(n_terms());
    for (const int k : kept_) {
      add_scaled(terms.data(), dot(basis_.col(k), centred, n_periods),
                 system_.col(k), n_terms());
    }
    std::fill_n(effects, n_periods, 0.0);
    for (const int k : kept_) {
      add_scaled(effects, terms[k], basis_.col(k), n_periods);
    }
    if (!has_level()) return;
    const double level = (std::accumulate(totals, totals + n_periods, 0.0) -
                          dot(count_.data(), effects, n_periods)) /
                         total_;
    for (int t = 0; t < n_periods; ++t) effects[t] += level;
  }

  int rank() const override {
    return static_cast<int>(kept_.size()) + (has_level() ? 1 : 0);
  }

 private:
  int n_terms() const { return basis_.cols(); }
  // Whether the mean of the unit effects goes into the path.
  bool has_level() const {
    return unit_effects_ && n_terms() > 0 && total_ > 0;
  }

  const Panel& panel_;
  const Matrix& basis_;
  bool unit_effects_;
  Matrix system_;  // its inverse, once factorised
  Vector sums_;
  Vector count_;
  double total_ = 0;
  std::vector<int> kept_;  // the terms that the group's periods identify
};

}  // namespace

std::unique_ptr<PathEquations> path_equations(const Panel& panel,
                                              const Model& model) {
  if (model.basis) return std::make_unique<BasisEquations>(panel, model);
  return std::make_unique<TwoWayEquations>(panel);
}

}  // namespace wgfe

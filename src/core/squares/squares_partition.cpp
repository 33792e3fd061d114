// The local search of GFE and WGFE: see README.md.
#include "base/floating_point.h"
#include <limits>
#include <optional>

#include "squares/factor_levels.h"
#include "squares/move_screen.h"
#include "squares/shortlist.h"
#include "squares/squares_criterion.h"

namespace wgfe {

namespace {

// Units between two checks for an interrupt in a sweep.
constexpr int kSweepChunk = 2048;
// A trial move solves the absorbed factors afresh on panels with fewer rows
// than these: always, and if it is a close call. Each costs a few passes.
constexpr int kAlwaysRefitFactors = 300;
constexpr int kRefitFactorsIfClose = 20000;

// Moves `values` on by this share of their change since the last call.
template <class Values>
void push_on(Values& values, double share, Vector& last) {
  last.resize(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double now = values[i];
    values[i] += share * (now - last[i]);
    last[i] = now;
  }
}

class SquaresPartition final : public Partition {
 public:
  SquaresPartition(const Panel& panel, const Model& model,
                   const Runtime& runtime)
      : Partition(panel, model, runtime),
        scale_by_sigma_(model.criterion->scales_by_sigma()),
        factors_(panel, model, runtime),
        statistics_(factors_.panel(), model),
        solver_(panel.n_variables(), model),
        prices_(factors_.panel(), model),
        screen_(panel, model, prices_),
        distances_(prices_.n_lanes()) {
    if (packed() && !panel.packed()->values.empty())
      shortlist_.emplace(panel, model);
  }

  void parameters(Parameters& out) const override {
    if (out.sigma.empty()) {
      out = {panel_.n_variables(), panel_.n_periods(), model_.n_groups};
    }
    out.residual_coefs = solver_.residual_coefs();
    out.levels = factors_.levels();
    for (int g = 0; g < model_.n_groups; ++g) {
      out.sigma[g] = 1 / solver_.weight(g);
      for (int t = 0; t < panel_.n_periods(); ++t) {
        out.effects(t, g) = group(g).count[t] > 0 || model_.basis
                                ? prices_.tables().centre(g, t)
                                : std::numeric_limits<double>::quiet_NaN();
      }
    }
  }

 private:
  const GroupStatistics& group(int g) const { return statistics_.groups()[g]; }

  bool packed() const { return panel_.packed() != nullptr; }

  double n_moments() const {
    return static_cast<double>(panel_.packed()->n_moments);
  }

  void rebuild() override {
    statistics_.rebuild(labels_, runtime_);
    work_ += packed() ? panel_.n_units() * n_moments() / 3.0
                      : panel_.n_rows() * square(panel_.n_variables()) / 4;
  }

  void shift(int unit, int from, int to) override {
    statistics_.shift(unit, from, to);
    work_ += packed()
                 ? 50 + n_moments() / 2.0
                 : panel_.length(unit) * (8 + square(panel_.n_variables()) / 2);
  }

  // The work of solving two groups' path equations.
  double path_work() const {
    if (prices_.exact()) return 0;
    const int n_terms =
        model_.basis ? model_.basis->cols() : panel_.n_periods();
    return n_terms * panel_.n_periods() *
           (n_terms / 4.0 + panel_.n_variables());
  }

  double solve(Accuracy accuracy) override {
    work_ += path_work();
    work_ += model_.n_groups * (square(panel_.n_variables()) + 30) *
             (1 + panel_.n_periods() / 8.0);
    accuracy.cutoff *= panel_.n_rows();
    statistics_.refresh();
    return solver_.solve(statistics_.groups(), accuracy) / panel_.n_rows();
  }

  double solve_factors(double cutoff) override {
    // A trial descent will sweep again, so exact levels would be wasted.
    return solve_levels(labels_, solve({}), cutoff, [&] {
      if (!(cutoff < std::numeric_limits<double>::infinity())) return false;
      prepare();
      const int n = panel_.n_units();
      const int unit = prices_.next_mover(
          0, n, labels_, 1e-9 * value_ * panel_.n_rows(), distances_.data());
      if (unit == n) return false;
      const int to =
          prices_.best_group(unit, labels_[unit], distances_.data(), 0);
      return can_move(unit, to) && prices_.surely_gains(unit, labels_[unit], to,
                                                        distances_.data(), 0);
    });
  }

  bool adopt_levels(const Vector& levels) override {
    return factors_.set_levels(levels);
  }

  bool move_with_levels(Labels& labels, double cutoff) override {
    if (value_ - cutoff > factors_.most_gain() * value_) return false;
    return factors_.move_with_levels(labels, statistics_, solver_, prices_);
  }

  double solve_levels(const Labels& labels, double value, double cutoff,
                      const std::function<bool()>& units_would_move) {
    const int n = panel_.n_rows();
    value = factors_.refit(labels, statistics_, solver_, n * value, n * cutoff,
                           units_would_move);
    work_ += factors_.take_passes() * (3.0 + panel_.n_variables() / 2.0) * n;
    return value / n;
  }

  double solve_trial(int unit, int to, double cutoff) override {
    if (panel_.n_factors() == 0 || panel_.n_rows() > kRefitFactorsIfClose) {
      return solve({false, cutoff});
    }
    const double value = solve({});
    if (value < cutoff || (panel_.n_rows() > kAlwaysRefitFactors &&
                           value - factor_response(unit, to) > cutoff)) {
      return value;
    }
    Labels labels = labels_;
    labels[unit] = to;
    const Vector levels = factors_.levels();
    const double trial =
        solve_levels(labels, value, cutoff, [] { return false; });
    // A failed trial's levels would spoil the moves that have been made.
    if (trial >= cutoff - threshold() && factors_.set_levels(levels)) {
      statistics_.rebuild(labels, runtime_);
    }
    return trial;
  }

  // A bound on what refitting the levels can gain after a unit's move. The move
  // changes the unit's fitted values by some d, and the levels can absorb at
  // most the unit's leverage times |d|^2. That is doubled for safety.
  double factor_response(int unit, int to) const {
    const int own = labels_[unit];
    double change = 0;
    for (int r = 0; r < panel_.length(unit); ++r) {
      const int row = panel_.first_row(unit) + r;
      const int t = panel_.periods(unit)[r];
      change += panel_.weight(row) * square(prices_.residual(row, t, to) -
                                            prices_.residual(row, t, own));
    }
    const double weight = std::max(solver_.weight(own), solver_.weight(to));
    return (scale_by_sigma_ ? weight : 2) * factors_.leverage(unit) * change /
           panel_.n_rows();
  }

  void prepare() override {
    statistics_.refresh();
    if (shortlist_) {
      const double* b = solver_.residual_coefs().col(0);
      coefs_.assign(b, b + panel_.n_variables());
    } else {
      prices_.set_slopes(solver_.residual_coefs(), runtime_);
    }
    for (int g = 0; g < model_.n_groups; ++g) tabulate(g, solver_.ssr(g));
  }

  void tabulate(int g, double ssr) {
    prices_.tabulate(g, group(g), solver_.residual_coefs().col(g), ssr);
  }

  // Calls found(unit) for each unit from `begin` to `end` - 1 whose best move
  // may gain more than `threshold`, with its `distances` filled in.
  template <class Found>
  void scan(int begin, int end, double threshold, double* distances,
            Found found) const {
    while (begin < end) {
      const int last = std::min(begin + kSweepChunk, end);
      begin = prices_.next_mover(begin, last, labels_, threshold, distances);
      if (begin < last) {
        found(begin++);
      } else if (last < end) {
        runtime_.checkpoint();
      }
    }
  }

  void sweep() override {
    const double least = threshold() * panel_.n_rows();
    const auto found = [&](int unit) { relocate(unit, least); };
    work_ += sweep_work(panel_, model_) / (shortlist_ ? 3 : 1);
    if (!shortlist_)
      return scan(0, panel_.n_units(), least, distances_.data(), found);
    for (const int unit : shortlist_->find(labels_, coefs_, prices_)) {
      work_ += panel_.n_periods() * (1 + model_.n_groups / 8.0);
      scan(unit, unit + 1, least, distances_.data(), found);
    }
  }

  bool extrapolate(double momentum) override {
    if (!prices_.exact()) return false;
    push_on(prices_.tables().centre.values, momentum, last_centre_);
    if (shortlist_) push_on(coefs_, momentum, last_coefs_);
    return momentum > 0;
  }

  // The tables stand still, so blocks of units can be priced side by side.
  void batch_sweep() override {
    if (!prices_.exact() || shortlist_) return sweep();
    work_ += sweep_work(panel_, model_);
    const int n_blocks = count_blocks(panel_.n_units(), 1);
    std::vector<std::vector<std::pair<int, int>>> wanted(n_blocks);
    runtime_.over_blocks(
        panel_.n_units(), n_blocks, [&](int b, int begin, int end) {
          Vector distances = distances_;
          scan(begin, end, 0, distances.data(), [&](int unit) {
            wanted[b].emplace_back(
                unit,
                prices_.best_group(unit, labels_[unit], distances.data(), 0));
          });
        });
    for (const auto& block : wanted) {
      for (const auto& [unit, target] : block) {
        if (target != labels_[unit] && can_move(unit, target))
          move(unit, target);
      }
    }
  }

  // Makes the unit's best move, from distances_.
  void relocate(int unit, double threshold) {
    const int own = labels_[unit];
    for (;;) {
      const int target =
          prices_.best_group(unit, own, distances_.data(), threshold);
      if (target == own || !can_move(unit, target)) return;
      if (prices_.surely_gains(unit, own, target, distances_.data(),
                               threshold)) {
        prices_.retabulate(unit, own, -1, distances_[own]);
        prices_.retabulate(unit, target, 1, distances_[target]);
        if (!prices_.exact()) shift(unit, own, target);
        return move(unit, target, !prices_.exact());
      }
      // A restricted path's prices can rank the groups wrongly: try the next.
      if (relocate_checked(unit, target, threshold) || !model_.basis) return;
      distances_[target] = std::numeric_limits<double>::infinity();
    }
  }

  bool relocate_checked(int unit, int target, double threshold) {
    const int own = labels_[unit];
    runtime_.checkpoint();
    shift(unit, own, target);
    statistics_.refresh();
    work_ += path_work();
    const auto ssr = [&](int g) {
      return quadratic_form(group(g).scatter, solver_.residual_coefs().col(g));
    };
    const auto change = [&](int g) {
      return group_loss(scale_by_sigma_, group(g).mass, ssr(g)) -
             prices_.tables().loss[g];
    };
    if (change(own) + change(target) >= -threshold) {
      shift(unit, target, own);
      return false;
    }
    tabulate(own, ssr(own));
    tabulate(target, ssr(target));
    move(unit, target, true);
    return true;
  }

  Labels preferred() override {
    if (!assigner_) {
      assigner_ = squares_assigner(panel_, model_, runtime_);
    }
    Parameters current;
    parameters(current);
    assigner_->set(current);
    Labels wanted(labels_.size(), kUnassigned);
    assigner_->complete(wanted);
    return wanted;
  }

  void prepare_candidates() override {
    statistics_.refresh();
    if (shortlist_) {
      prices_.set_slopes(solver_.residual_coefs(), runtime_);
    }
    screen_.prepare(statistics_.groups(), solver_, runtime_);
  }

  void candidate_moves(int unit, Candidates& out) const override {
    const double margin =
        panel_.n_rows() <= kRefitFactorsIfClose ? factors_.leverage(unit) : 0;
    screen_.screen(unit, labels_[unit], margin, out.scratch, out.groups);
  }

  const bool scale_by_sigma_;
  FactorLevels factors_;
  Statistics statistics_;
  SlopeSolver solver_;
  MovePrices prices_;
  MoveScreen screen_;
  std::optional<Shortlist> shortlist_;  // on a packed panel
  Vector coefs_;  // the residual coefficients that the shortlist is to use
  Vector last_coefs_;
  Vector last_centre_;
  Vector distances_;  // of the unit that is being moved
  std::unique_ptr<Assigner> assigner_;
};

}  // namespace

std::unique_ptr<Partition> squares_partition(const Panel& panel,
                                             const Model& model,
                                             const Runtime& runtime) {
  return std::make_unique<SquaresPartition>(panel, model, runtime);
}

}  // namespace wgfe

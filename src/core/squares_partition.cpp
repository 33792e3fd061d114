// GFE and WGFE: the criteria that depend on each group's rows and SSR alone.
//
// At fixed slopes a move has an exact price. With c rows in a cell, leaving
// lowers the group's SSR by sum_t r^2 c / (c - 1), and joining raises it by
// sum_t r^2 c / (c + 1). Where unit effects meet gaps that price is close but
// not exact, so each move is checked against the statistics.
#include <limits>

#include "assigner.h"
#include "partition.h"
#include "slope_solver.h"

namespace wgfe {

namespace {

// Units between two checks for an interrupt in a sweep.
constexpr int kSweepChunk = 2048;

class SquaresPartition final : public Partition {
 public:
  SquaresPartition(const Panel& panel, const Model& model,
                   const Runtime& runtime)
      : Partition(panel, model, runtime),
        weighted_(model.criterion == Criterion::kWgfe),
        two_way_(model.unit_effects && !panel.balanced()),
        statistics_(two_way_ ? two_way_statistics(panel, model)
                             : cell_statistics(panel, model)),
        solver_(panel.n_variables(), model),
        ruler_(panel, model),
        count_(ruler_.lanes().join.cols(), model.n_groups),
        join_(ruler_.n_lanes()),
        leave_(ruler_.n_lanes()) {}

  void parameters(Parameters& out) const override {
    if (out.sigma.empty()) {
      out = {panel_.n_variables(), panel_.n_periods(), model_.n_groups};
    }
    out.contrast = solver_.contrast();
    for (int g = 0; g < model_.n_groups; ++g) {
      out.sigma[g] = 1 / solver_.weight(g);
      for (int t = 0; t < panel_.n_periods(); ++t) {
        out.effects(t, g) = group(g).count[t] > 0
                                ? ruler_.lanes().centre(g, t)
                                : std::numeric_limits<double>::quiet_NaN();
      }
    }
  }

 private:
  const GroupStatistics& group(int g) const { return statistics_->groups()[g]; }

  void rebuild() override {
    statistics_->rebuild(labels_, runtime_);
    work_ += panel_.n_rows() * square(panel_.n_variables()) / 4;
  }

  void shift(int unit, int from, int to) override {
    statistics_->update(unit, from, -1);
    statistics_->update(unit, to, 1);
    work_ += panel_.length(unit) * (8 + square(panel_.n_variables()) / 2);
    if (two_way_) work_ += square(panel_.n_periods()) * panel_.n_periods() / 4;
  }

  double solve(Accuracy accuracy) override {
    accuracy.bar *= panel_.n_rows();
    statistics_->refresh();
    return solver_.solve(statistics_->groups(), accuracy) / panel_.n_rows();
  }

  void prepare() override {
    statistics_->refresh();
    ruler_.set_slopes(solver_.contrast(), runtime_, focus());
    for (int g = 0; g < model_.n_groups; ++g) tabulate(g, solver_.ssr(g));
  }

  void tabulate(int g, double ssr) {
    Lanes& lanes = ruler_.lanes();
    for (int t = 0; t < panel_.n_periods(); ++t) {
      lanes.centre(g, t) = dot(group(g).effects.col(t),
                               solver_.contrast().col(g), panel_.n_variables());
    }
    for (int t = 0; t < count_.rows(); ++t) set_count(g, t, group(g).count[t]);
    set_totals(g, group(g).rows, ssr);
  }

  // Pushes the effects on by this share of their change since the last call.
  void extrapolate(double share) {
    Matrix& centre = ruler_.lanes().centre;
    last_centre_.resize(centre.values().size());
    double* now = centre.col(0);
    for (double& last : last_centre_) {
      const double current = *now;
      *now++ += share * (current - std::exchange(last, current));
    }
  }

  void set_count(int g, int t, double count) {
    count_(t, g) = count;
    ruler_.lanes().join(g, t) = count / (count + 1);
    ruler_.lanes().leave(g, t) = count > 1 ? count / (count - 1) : 0;
  }

  void set_totals(int g, double rows, double ssr) {
    Lanes& lanes = ruler_.lanes();
    lanes.rows[g] = rows;
    lanes.ssr[g] = std::max(ssr, 0.0);
    lanes.loss[g] = group_loss(weighted_, rows, ssr);
  }

  // The change in a group's loss when it gains rows and SSR.
  double price(int g, double rows, double ssr) const {
    const Lanes& lanes = ruler_.lanes();
    if (!weighted_) return ssr;
    return group_loss(true, lanes.rows[g] + rows, lanes.ssr[g] + ssr) -
           lanes.loss[g];
  }

  // Calls found(unit) for each active unit from position `begin` to `end` whose
  // best move gains more than `threshold`, with its distances in `join` and
  // `leave`.
  template <class Found>
  void scan(int begin, int end, double threshold, double* join, double* leave,
            Found found) const {
    SweepInput input{active_.data(), begin, labels_.data(), weighted_,
                     threshold};
    while (input.n_units < end) {
      int position = input.n_units;
      if (position > begin) runtime_.checkpoint();
      input.n_units += std::min(kSweepChunk, end - position);
      for (;; ++position) {
        position = ruler_.next_mover(input, position, join, leave);
        if (position == input.n_units) break;
        found(active_[position]);
      }
    }
  }

  void sweep() override {
    const double least = (threshold() - allowance_) * panel_.n_rows();
    scan(0, static_cast<int>(active_.size()), least, join_.data(),
         leave_.data(), [&](int unit) {
           if (can_leave(unit)) relocate(unit, least);
         });
    work_ += active_work();
  }

  // The tables stand still, so blocks of units can be priced side by side.
  void leap(double momentum) override {
    if (two_way_) return sweep();
    extrapolate(momentum);
    const auto n_active = static_cast<int>(active_.size());
    const int n_blocks = count_blocks(n_active, 1);
    std::vector<std::vector<std::pair<int, int>>> wanted(n_blocks);
    runtime_.over_blocks(n_active, n_blocks, [&](int b, int begin, int end) {
      Vector join = join_;
      Vector leave = leave_;
      scan(begin, end, 0, join.data(), leave.data(), [&](int unit) {
        wanted[b].emplace_back(unit,
                               best_group(unit, join.data(), leave.data(), 0));
      });
    });
    for (const auto& block : wanted) {
      for (const auto& [unit, target] : block) {
        if (target != labels_[unit] && can_leave(unit)) move(unit, target);
      }
    }
    work_ += active_work();
  }

  // The unit's own group, unless a move gains more than `threshold`.
  int best_group(int unit, const double* join, const double* leave,
                 double threshold) const {
    const int own = labels_[unit];
    const int length = panel_.length(unit);
    double least = -price(own, -length, -leave[own]) - threshold;
    int target = own;
    for (int g = 0; g < model_.n_groups; ++g) {
      const double cost = g == own ? least : price(g, length, join[g]);
      target = cost < least ? g : target;
      least = std::min(least, cost);
    }
    return target;
  }

  // Makes the unit's best move, from the distances in join_ and leave_.
  void relocate(int unit, double threshold) {
    const int own = labels_[unit];
    const int target = best_group(unit, join_.data(), leave_.data(), threshold);
    if (target == own) return;
    if (two_way_) {
      relocate_checked(unit, target, threshold);
      return;
    }
    retabulate(unit, own, -1, leave_[own]);
    retabulate(unit, target, 1, join_[target]);
    move(unit, target);
  }

  // Updates the tables for a unit that joins (sign 1) or leaves a group.
  void retabulate(int unit, int g, int sign, double distance) {
    Lanes& lanes = ruler_.lanes();
    const int first = panel_.first_row(unit);
    const int length = panel_.length(unit);
    const int* period = panel_.periods(unit);
    const bool balanced = panel_.balanced();
    double step = 0;
    for (int r = 0; r < length; ++r) {
      const int t = period[r];
      if (r == 0 || !balanced) {
        set_count(g, t, count_(t, g) + sign);
        step = count_(t, g) > 0 ? sign / count_(t, g) : 0;
      }
      lanes.centre(g, t) +=
          step * (ruler_.net(first + r, g) - lanes.centre(g, t));
    }
    set_totals(g, lanes.rows[g] + sign * length,
               lanes.ssr[g] + sign * distance);
  }

  void relocate_checked(int unit, int target, double threshold) {
    const int own = labels_[unit];
    runtime_.checkpoint();
    shift(unit, own, target);
    statistics_->refresh();
    const auto ssr = [&](int g) {
      return quadratic_form(group(g).scatter, solver_.contrast().col(g));
    };
    const auto change = [&](int g) {
      return group_loss(weighted_, group(g).rows, ssr(g)) -
             ruler_.lanes().loss[g];
    };
    if (change(own) + change(target) >= -threshold) {
      shift(unit, target, own);
      return;
    }
    tabulate(own, ssr(own));
    tabulate(target, ssr(target));
    move(unit, target, true);
  }

  Labels preferred() override {
    if (!assigner_) {
      assigner_ = std::make_unique<Assigner>(panel_, model_, runtime_);
    }
    Parameters current;
    parameters(current);
    assigner_->set(current);
    Labels wanted(labels_.size(), kUnassigned);
    assigner_->complete(wanted);
    return wanted;
  }

  void prepare_doubts() override {
    const int n_groups = model_.n_groups;
    statistics_->refresh();
    screen_.groups = statistics_->groups();
    screen_.rates = solver_.leverage_rates(screen_.groups);
    screen_.gaps = Matrix(n_groups, n_groups);
    screen_.thinness.assign(n_groups, 0.0);
    screen_.per_row.assign(n_groups, 0.0);
    for (int g = 0; g < n_groups; ++g) {
      if (weighted_ && panel_.n_regressors() > 0) {
        screen_.rates[g] *= 2;
        screen_.per_row[g] = 1 / group(g).rows;
      }
      for (int h = 0; h < g; ++h) {
        double total = 0;
        for (int t = 0; t < panel_.n_periods(); ++t) {
          for (int k = 0; k < panel_.n_regressors(); ++k) {
            total += square(group(g).effects(k, t) - group(h).effects(k, t));
          }
        }
        screen_.gaps(g, h) = screen_.gaps(h, g) = std::sqrt(total);
      }
      for (const double count : group(g).count) {
        if (!two_way_ || count == 0) continue;
        screen_.thinness[g] = std::max(screen_.thinness[g], 4 / count);
      }
    }
  }

  // The distance of a unit's regressors from their means in its own group.
  double spread(int unit) const {
    const Matrix& means = screen_.groups[labels_[unit]].effects;
    const int length = panel_.length(unit);
    const int* period = panel_.periods(unit);
    double total = 0;
    for (int k = 0; k < panel_.n_regressors(); ++k) {
      const double* x = panel_.values(unit, k);
      double sum = 0;
      for (int r = 0; r < length; ++r)
        sum += square(x[r] - means(k, period[r]));
      total += sum;
    }
    return std::sqrt(total);
  }

  // Rows with leverage at most l lower the SSR by at most 1 / (1 - l) times
  // their price at fixed slopes when they leave, and raise it by at least
  // 1 / (1 + l) times when they join. For GFE that is a proof. WGFE's weights
  // move too, by about the unit's share of its group, which is added to l.
  void doubts(int unit, double slack, Doubts& out) const override {
    const Lanes& lanes = ruler_.lanes();
    const int own = labels_[unit];
    const double length = panel_.length(unit);
    out.groups.clear();
    out.scratch.resize(2 * ruler_.n_lanes() + 16);
    double* join = out.scratch.data();
    double* leave = join + ruler_.n_lanes();
    ruler_.distances(unit, join, leave);
    const double radius = spread(unit);
    const auto leverage = [&](int g, double reach) {
      return slack + screen_.thinness[g] + length * screen_.per_row[g] +
             screen_.rates[g] * (square(reach) + 1e-12);
    };
    // Leaving weighs a cell's rows by up to 2.
    const double remaining = 1 - leverage(own, 1.415 * radius);
    const double gain =
        remaining > 0 ? -price(own, -length, -leave[own] / remaining) : 0;
    const double* gaps = screen_.gaps.col(own);
    for (int g = 0; g < model_.n_groups; ++g) {
      // price(g, length, rise / inflation) < gain, with no root or division.
      const double inflation = remaining + leverage(g, radius + gaps[g]);
      const double rise = join[g] * remaining;
      const bool cheap =
          weighted_
              ? (lanes.rows[g] + length) * (lanes.ssr[g] * inflation + rise) <=
                    square(lanes.loss[g] + gain) * inflation
              : rise < gain * inflation;
      if (g != own && (cheap || remaining <= 0 || std::isinf(inflation))) {
        out.groups.push_back(g);
      }
    }
  }

  // What doubts() needs, kept apart because trial moves disturb the statistics.
  struct Screen {
    std::vector<GroupStatistics> groups;
    Vector rates;     // leverage per unit of squared distance
    Vector per_row;   // and per row
    Matrix gaps;      // distances between the groups' regressor means
    Vector thinness;  // allows for the error of the two-way price
  };

  const bool weighted_;
  const bool two_way_;
  std::unique_ptr<Statistics> statistics_;
  SlopeSolver solver_;
  Ruler ruler_;
  Matrix count_;  // follows the moves of a sweep; one row if balanced
  Vector join_;
  Vector leave_;
  Vector last_centre_;
  Screen screen_;
  std::unique_ptr<Assigner> assigner_;
};

}  // namespace

std::unique_ptr<Partition> squares_partition(const Panel& panel,
                                             const Model& model,
                                             const Runtime& runtime) {
  return std::make_unique<SquaresPartition>(panel, model, runtime);
}

}  // namespace wgfe

// What a unit's move does to GFE or WGFE at fixed slopes: see "Moves" in
// README.md. The prices are exact where the effects are cell means. Elsewhere
// they may overstate the gain, and the caller checks the close ones.
#ifndef WGFE_SQUARES_MOVE_PRICES_H_
#define WGFE_SQUARES_MOVE_PRICES_H_

#include "squares/group_distances.h"
#include "squares/statistics.h"

namespace wgfe {

class MovePrices : public GroupDistances {
 public:
  MovePrices(const Panel& panel, const Model& model)
      : GroupDistances(panel, model),
        exact_(has_cell_means(panel, model)),
        error_(model.n_groups) {}

  bool exact() const { return exact_; }
  // A bound on the relative error of a distance, per unit of a row's weight.
  double error(int g) const { return error_[g]; }

  // The largest weight of a unit's rows.
  double heaviest(int unit) const {
    const double* weights = panel_.weights(unit);
    if (weights == nullptr) return 1;
    return *std::max_element(weights,
                             weights + (even_ ? 1 : panel_.length(unit)));
  }

  // Describes group `g` at the residual coefficients `b`, where its SSR is
  // `ssr`.
  void tabulate(int g, const GroupStatistics& group, const double* b,
                double ssr);
  // Follows a unit that joins (sign 1) or leaves a group at that `distance`.
  void retabulate(int unit, int g, int sign, double distance);

  // The change in a group's loss when it gains mass and SSR.
  double price(int g, double mass, double ssr) const {
    if (!scale_by_sigma_) return ssr;
    return group_loss(true, tables_.mass[g] + mass, tables_.ssr[g] + ssr) -
           tables_.loss[g];
  }
  // Whether a move gains more than `threshold` whatever those errors are.
  bool surely_gains(int unit, int from, int to, const double* distances,
                    double threshold) const;
  // The unit's `own` group, unless a move gains more than `threshold`.
  int best_group(int unit, int own, const double* distances,
                 double threshold) const;

 private:
  void set_totals(int g, double mass, double ssr);

  bool exact_;
  Vector error_;
};

}  // namespace wgfe

#endif  // WGFE_SQUARES_MOVE_PRICES_H_

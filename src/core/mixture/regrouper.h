// Groupings near a maximum of the mixture, from which to climb to another.
//
// EM cannot move a unit that has drawn its own group's path towards itself.
// Hartigan's method can, since it compares the groups with the unit left out.
// It runs here on a cheap stand-in for the likelihood, in which each unit is in
// one group and only the paths, the scales and the shares move.
#ifndef WGFE_MIXTURE_REGROUPER_H_
#define WGFE_MIXTURE_REGROUPER_H_

#include <tuple>

#include "base/random.h"
#include "mixture/local_fit.h"

namespace wgfe {

class Regrouper {
 public:
  Regrouper(const MixtureProblem& problem, const Candidate& from,
            const Runtime& runtime);

  // Relocates a group at random, unless `random` is null, and then moves units
  // while that helps. The result lists each slot's group. Adds to `work`, on
  // the scale of Likelihood::work().
  const Labels& propose(Random* random, double& work);

 private:
  // A row's entries of r and of P r. If a path moves by the mean of some units'
  // r, then P r moves by the mean of their P r, exactly so without gaps.
  using Pair = Simd<2>::Real;

  struct Group {
    int source;  // the maximum's group, whose residuals and logit it uses
    double variance;
    double log_scale = 0;
    double log_share = 0;
    std::vector<Pair> shift = {};  // by period: the mean over its units
    Vector weight = {};            // by period: the sum of their `weights_`
  };
  // What stands for a unit's prior chance of a group.
  enum class Prior { kShares, kLogit, kEven };

  int n_units() const { return problem_.data.n_units(); }
  int n_groups() const { return problem_.model.n_groups; }
  // Calls body(period, pair) for each of a unit's rows.
  template <class Body>
  void over_rows(int slot, const Group& group, Body body) const;
  // A unit's squared Mahalanobis distance, and the group's mean weight in its
  // periods.
  std::pair<double, double> measure(int slot, const Group& group) const;
  // The sampling weight times the t's weight.
  double weight_at(int slot, double distance) const;
  // Minus the log of prior times density, with the unit itself left out.
  double cost(int slot, const Group& group, bool member) const;
  // Fills the unit's column of `costs_`.
  void price(int slot);
  int cheapest(int slot) const;
  void add_unit(int slot, int sign);
  void move(int slot, int group);
  // Moves a unit out of a group that cannot spare it, if another can take its
  // place for less than `gain`.
  bool exchange(int slot, int group, double gain);
  // Returns whether any unit moved.
  bool sweep();
  void fit_paths();
  void fit_weights_and_scales();
  // Dissolves one group, and gathers a new one of `size` units around the best
  // of some random centres.
  void relocate(int size, int n_centres, Random& random);

  const MixtureProblem& problem_;
  Runtime runtime_;
  double df_;
  std::vector<std::vector<Pair>> rows_;  // by group, for the panel's rows
  Matrix log_priors_;                    // groups by slots
  SizedGrouping sizes_;
  std::vector<Group> groups_;
  Vector weights_;  // by slot: see weight_at()
  Matrix costs_;    // groups by slots
  Prior prior_ = Prior::kShares;
  // `sizes_`, `groups_`, `weights_` and `costs_` at the maximum.
  std::tuple<SizedGrouping, std::vector<Group>, Vector, Matrix> start_;
};

}  // namespace wgfe

#endif  // WGFE_MIXTURE_REGROUPER_H_

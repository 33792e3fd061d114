// Moves of units with one absorbed factor's effects following them, while the
// groups' parameters stand still: see "Absorbed factors" in README.md.
//
// Units that share no level, such as those of two regions under region-year
// effects, form separate blocks. Each block has local minima of its own, so
// each is also grouped afresh, and keeps the better of its two groupings.
#ifndef WGFE_SQUARES_PROFILED_MOVES_H_
#define WGFE_SQUARES_PROFILED_MOVES_H_

#include "base/random.h"
#include "base/runtime.h"
#include "data/model.h"
#include "data/panel.h"

namespace wgfe {

class ProfiledMoves {
 public:
  ProfiledMoves(const Panel& panel, const Model& model, int factor);

  // Writes a unit's residuals in a group at the present levels, and returns
  // what else that group costs it.
  using Residuals = std::function<double(int unit, int group, double* out)>;

  // Improves `labels`, where each group's squared residuals have these
  // `weights`, and adds the change in the factor's effects to `levels`. Returns
  // the number of units that it priced.
  double improve(Labels& labels, double* levels, const Vector& weights,
                 const Residuals& residuals, Random& random,
                 const Runtime& runtime);

 private:
  // The rows that one unit has at one level.
  struct Entry {
    int level;
    double weight;
  };

  struct Block {
    Units units;
    double leverage = 0;  // the largest share of a level that one unit holds
  };

  void find_blocks();
  void describe(int unit, const Residuals& residuals);
  // Adds a unit in `group` to its levels' totals (sign 1) or takes it out (-1).
  void count(int unit, int group, int sign);
  // Fills cost_ with what a unit adds in each group, and returns the cheapest.
  // It is now counted in group `own`, or in none if that is negative.
  int price(int unit, int own);
  double loss(const Units& block, const Labels& labels) const;
  void descend(const Units& block, Labels& labels);
  void regroup(Units& block, Labels& labels, Random& random);
  void improve_block(Units& block, Labels& labels, Random& random);

  const Panel& panel_;
  const int n_groups_;
  const int min_size_;
  std::vector<Entry> entries_;
  std::vector<int> first_entry_;  // by unit, then their number
  std::vector<int> entry_of_;     // by row
  std::vector<Block> blocks_;
  Vector group_weight_;
  Matrix sums_;    // of weighted residuals, groups by entries
  Matrix losses_;  // at the present levels, groups by units
  Vector level_sum_;
  Vector level_weight_;
  Vector cost_;
  Vector residuals_;
  std::vector<int> sizes_;
  Labels kept_;
  double priced_ = 0;
};

}  // namespace wgfe

#endif  // WGFE_SQUARES_PROFILED_MOVES_H_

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
  // `leverage` holds the share of its levels' weight that each unit has.
  ProfiledMoves(const Panel& panel, const Model& model, int factor,
                const Vector& leverage);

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
    double leverage = 0;  // the largest of its units'
  };

  // Fills the tables below for the units of one block. The other functions
  // number a unit by its place in that block.
  void describe(const Units& block, const Residuals& residuals);
  std::size_t at(std::size_t item, int group) const {
    return item * n_groups_ + group;
  }
  // Adds a unit in `group` to its levels' totals (sign 1) or takes it out (-1).
  void count(int unit, int group, int sign);
  // Fills cost_ with what a unit adds in each group, and returns the cheapest.
  // It is now counted in group `own`, or in none if that is negative.
  int price(int unit, int own);
  void move(int unit, int to);
  double loss() const;
  void descend();
  void regroup(Random& random);
  void improve_block(Random& random);

  const Panel& panel_;
  const std::vector<int>& level_;  // by row
  const int n_groups_;
  const int min_size_;
  std::vector<Block> blocks_;
  Vector group_weight_;
  std::vector<int> sizes_;
  Vector level_sum_;
  Vector level_weight_;
  std::vector<int> latest_;  // by level: its last entry, or -1
  Vector cost_;
  double priced_ = 0;

  // The block in hand.
  Labels labels_;
  std::vector<Entry> entries_;
  std::vector<int> first_entry_;  // by unit, then their number
  Vector sums_;                   // of weighted residuals, by entry and group
  Vector losses_;                 // at the present levels, by unit and group
};

}  // namespace wgfe

#endif  // WGFE_SQUARES_PROFILED_MOVES_H_

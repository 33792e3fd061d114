// Finds, on a packed panel, the few units whose moves are worth pricing. It
// works in single precision with one SIMD lane a unit, and each lane adds its
// terms in one order, so all instruction sets give the same bits.
//
// With overlapping groups, whole fits of 500 to 4,000 units take 1.5 to 2.2
// times as long without it, and fits of 50,000 units 1.1 to 1.6 times.
#ifndef WGFE_SQUARES_SHORTLIST_H_
#define WGFE_SQUARES_SHORTLIST_H_

#include "effects/packed_panel.h"
#include "squares/group_distances.h"

namespace wgfe {

class Shortlist {
 public:
  Shortlist(const Panel& panel, const Model& model);

  // The units that may gain from a move at the residual coefficients `b` and
  // the tables of `distances`, which it leaves ready to measure those units.
  const Units& find(const Labels& labels, const Vector& b,
                    GroupDistances& distances);

 private:
  struct Group {
    float count;  // the least weight in one of its cells
    float per_mass;
    float per_ssr;
    float loss;
    float per_loss;
  };

  void tabulate(int g, const GroupTables& tables);
  // These three work on a vector's worth of a tile's units, from `unit` on.
  template <class Real>
  void combine(std::ptrdiff_t unit);
  template <class Real, bool kEven>
  void measure(std::ptrdiff_t unit);
  template <class Real>
  void screen(std::ptrdiff_t unit, float* excess) const;

  const Panel& panel_;
  const PackedPanel& packed_;
  const bool scale_by_sigma_;
  const int n_periods_;
  std::vector<Group> groups_;
  std::vector<float> coefs_;
  std::vector<float> centre_;  // by group and period
  std::vector<float> factor_;  // the same: C / (C + 1) for a cell's weight C
  Aligned<float> labels_;      // padded with -1 to whole tiles
  Aligned<float> net_;         // y - x'theta, by period and lane
  Aligned<float> distances_;   // by group and lane
  Units units_;
};

}  // namespace wgfe

#endif  // WGFE_SQUARES_SHORTLIST_H_

// The sufficient statistics of a grouping for GFE and WGFE. They do not depend
// on the slopes, and a unit's move updates them without a look at other units.
// See "Statistics" in README.md.
#ifndef WGFE_SQUARES_STATISTICS_H_
#define WGFE_SQUARES_STATISTICS_H_

#include "base/runtime.h"
#include "base/simd.h"
#include "effects/path_equations.h"

namespace wgfe {

struct GroupStatistics {
  double mass = 0;  // m_g
  Vector count;     // the weight in each cell
  Matrix effects;   // of each variable (its cell means), variables by periods
  Matrix scatter;   // W_g, the lower triangle of the within-cell scatter
};

class Statistics {
 public:
  // `panel` is standardised, and so already net of any unit means.
  Statistics(const Panel& panel, const Model& model);

  void rebuild(const Labels& labels, const Runtime& runtime);
  void shift(int unit, int from, int to);
  // Brings groups() up to date after either of the above.
  void refresh();

  const std::vector<GroupStatistics>& groups() const { return groups_; }

 private:
  // Sums over each group's units, with room for one unit's rows.
  struct Sums {
    Aligned<double> moments;       // by group, laid out as in PackedPanel
    std::vector<Matrix> products;  // the cross-products, unless packed
    Matrix rows;
    Vector weights;
  };

  const double* cell(int group, int period) const {
    return &sums_.moments[group * n_moments_ + period * cell_size_];
  }
  void choose_origins(const Labels& labels);
  void sum_rows(const Labels& labels, const Runtime& runtime);
  // Adds a unit's rows to a group's sums (sign 1) or takes them out (sign -1).
  void add(int unit, int group, int sign, Sums& sums) const;
  void remove_cell_means(int group);
  void remove_path(int group);

  const Panel& panel_;
  const PackedPanel* packed_;
  const int padded_;     // the number of variables, rounded up to whole vectors
  const int cell_size_;  // a period's moments, which end with its weight
  const std::size_t n_moments_;
  std::vector<const double*> columns_;  // padded with copies of the outcome
  std::vector<GroupStatistics> groups_;
  // By group: what its rows are measured from, variables by periods.
  std::vector<Matrix> origins_;
  Sums sums_;
  std::vector<PathEquations> equations_;  // none if the effects are cell means
  std::vector<char> stale_;  // the groups that have changed since refresh()
};

}  // namespace wgfe

#endif  // WGFE_SQUARES_STATISTICS_H_

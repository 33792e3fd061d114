// Solves symmetric systems that may be singular. The factorisation skips zeros,
// so the blocks of group effects cost G T^3 and not (G T)^3.
#ifndef WGFE_LIKELIHOOD_SPARSE_LDL_H_
#define WGFE_LIKELIHOOD_SPARSE_LDL_H_

#include "base/matrix.h"
#include "base/runtime.h"

namespace wgfe {

class SparseLdl {
 public:
  SparseLdl() = default;
  // Reads the lower triangle. A variable is left out if the earlier ones leave
  // it no more than `tolerance` of its diagonal, or if that is all but zero.
  SparseLdl(Matrix matrix, double tolerance, const Runtime& runtime);

  bool kept(int variable) const { return pivots_[variable] > 0; }
  // Whether a variable was left out for a clearly negative pivot.
  bool indefinite() const { return indefinite_; }

  // Overwrites `b` with the solution, which is zero for variables left out.
  void solve(double* b) const;

 private:
  // Rows in which a column of L has no zeros.
  struct Run {
    int begin;
    int end;
  };

  void find_runs(int column);

  Matrix factor_;  // L, below the diagonal
  Vector pivots_;
  std::vector<Run> runs_;
  std::vector<std::size_t> starts_{0};  // of each column's runs
  bool indefinite_ = false;
};

}  // namespace wgfe

#endif  // WGFE_LIKELIHOOD_SPARSE_LDL_H_

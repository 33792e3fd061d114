// Solves symmetric systems that may be singular. The factorisation skips the
// zeros with which each row begins (the envelope method), so the blocks of
// group effects cost G T^3 and not (G T)^3, and a band is linear in T.
#ifndef WGFE_LIKELIHOOD_SPARSE_LDL_H_
#define WGFE_LIKELIHOOD_SPARSE_LDL_H_

#include "base/matrix.h"
#include "base/runtime.h"

namespace wgfe {

class SparseLdl {
 public:
  SparseLdl() = default;
  // Reads the lower triangle. A variable is left out if the earlier ones leave
  // it no more than kAliased of its diagonal, or if that is all but zero.
  SparseLdl(const Matrix& matrix, const Runtime& runtime);

  int size() const { return factor_.rows(); }
  bool kept(int variable) const { return inverse_pivots_[variable] > 0; }
  // Whether a variable was left out for a clearly negative pivot.
  bool indefinite() const { return indefinite_; }

  // Overwrites `b` with the solution, which is zero for variables left out.
  void solve(double* b) const;

 private:
  // Solves L x = b in the variables from `begin` up to `end`.
  void substitute(double* b, int begin, int end) const;

  Matrix factor_;  // L', above the diagonal
  Vector inverse_pivots_;
  std::vector<int> first_;  // by row of L: its first entry that is not zero
  bool indefinite_ = false;
};

}  // namespace wgfe

#endif  // WGFE_LIKELIHOOD_SPARSE_LDL_H_

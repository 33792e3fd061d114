// Turns a unit's residuals r into as many numbers z with z'z = r'P r, each of
// which belongs to one of its periods: the innovations.
#ifndef WGFE_MIXTURE_WHITENING_H_
#define WGFE_MIXTURE_WHITENING_H_

#include "density/tile_pass.h"

namespace wgfe {

class Whitening {
 public:
  explicit Whitening(const MixturePoint& point) : point_(point) {}

  void set_periods(const int* periods, int length);
  // Overwrites the residuals of a unit that has those periods.
  void apply(double* residuals) const;

 private:
  int length() const { return static_cast<int>(periods_.size()); }
  // The same, but for the unit effect.
  void filter(double* values) const;

  const MixturePoint& point_;
  std::vector<int> periods_;
  Matrix factor_;  // L D L' of a free shape
  Vector ones_;    // a constant path, filtered
};

}  // namespace wgfe

#endif  // WGFE_MIXTURE_WHITENING_H_

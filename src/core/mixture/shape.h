// The shape S of the errors' scale matrix, as a function of parameters that
// need no constraints. Its mean diagonal is 1 and it is never singular.
#ifndef WGFE_MIXTURE_SHAPE_H_
#define WGFE_MIXTURE_SHAPE_H_

#include "mixture/mixture_model.h"

namespace wgfe {

struct ShapeValue {
  Matrix matrix;
  std::vector<Matrix> derivatives;  // by parameter
  // For kAr1: the share of the variance that is a unit effect, and the
  // autoregressive coefficient of the rest.
  double unit_share = 0;
  double autoregression = 0;
};

class ErrorShape {
 public:
  // `position` gives each period's place in time, and must outlive the shape.
  ErrorShape(Correlation kind, const std::vector<int>& position,
             bool unit_effects)
      : kind_(kind), position_(position), unit_effects_(unit_effects) {}

  Correlation kind() const { return kind_; }
  int n_parameters() const;
  ShapeValue at(const double* parameters) const;
  // Parameters to start from. A free shape starts at `near`, or at the identity
  // if that is empty.
  Vector start(const Matrix& near) const;

 private:
  int n_periods() const { return static_cast<int>(position_.size()); }
  ShapeValue autoregressive(const double* parameters) const;
  ShapeValue unrestricted(const double* parameters) const;
  // Orthonormal columns that span what the likelihood sees of the errors.
  Matrix basis() const;

  Correlation kind_;
  const std::vector<int>& position_;
  bool unit_effects_;
};

}  // namespace wgfe

#endif  // WGFE_MIXTURE_SHAPE_H_

// The shape S of the errors' scale matrix, as a function of parameters that
// need no constraints. Its mean diagonal is 1 and it is never singular.
#ifndef WGFE_DENSITY_SHAPE_H_
#define WGFE_DENSITY_SHAPE_H_

#include "density/mixture_model.h"

namespace wgfe {

struct ShapeValue {
  // S and its derivative in each parameter: see ErrorShape::at().
  Matrix matrix;
  std::vector<Matrix> derivatives;
  // For kAr1, S = share 11' + (1 - share) rho^lag.
  double share = 0;
  double rho = 0;
  double share_derivative = 0;  // in its parameter
  double rho_derivative = 0;
  // These two follow from the share and rho by tabulate().
  Vector powers = {};   // rho^lag, by lag
  double log_rest = 0;  // log(1 - share)

  void tabulate(int longest_lag);
};

class ErrorShape {
 public:
  // `position` gives each period's place in time, and must outlive the shape.
  ErrorShape(Correlation kind, const std::vector<int>& position,
             bool unit_effects)
      : kind_(kind), position_(position), unit_effects_(unit_effects) {}

  Correlation kind() const { return kind_; }
  int n_parameters() const;
  // The matrices cover the first `n` periods, of which the likelihood needs
  // none. A free shape has all the periods regardless.
  ShapeValue at(const double* parameters, int n = 0) const;
  Matrix whole_matrix(const double* parameters) const {
    return at(parameters, n_periods()).matrix;
  }
  // Parameters to start from. A free shape starts at the identity.
  Vector start() const {
    const bool free = kind_ == Correlation::kFree;
    return Vector(n_parameters(), free ? 0 : mixture_tuning::kStartingShape);
  }

 private:
  int n_periods() const { return static_cast<int>(position_.size()); }
  ShapeValue unrestricted(const double* parameters) const;
  // Orthonormal columns that span what the likelihood sees of the errors.
  Matrix basis() const;

  Correlation kind_;
  const std::vector<int>& position_;
  bool unit_effects_;
};

}  // namespace wgfe

#endif  // WGFE_DENSITY_SHAPE_H_

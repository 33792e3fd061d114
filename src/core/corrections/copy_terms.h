// What each copy of a unit adds to the sums that a corrected fit's errors are
// made of: the slopes' scores, then the moves of the effects by period within
// group, then the moment of serial correlation.
#ifndef WGFE_CORRECTIONS_COPY_TERMS_H_
#define WGFE_CORRECTIONS_COPY_TERMS_H_

#include "corrections/corrected_fit.h"

namespace wgfe {

// A test of serially uncorrelated errors beside unit effects, after Born and
// Breitung (2016). For a unit with n rows, of which m pairs are one step apart,
// residuals e that sum to zero give a moment with a mean of zero:
//
//   e'Ae = sum over those pairs of e_s e_t + e'e m / (n (n - 1)).
struct SerialSums {
  double total = 0;   // of the moments
  double scale = 0;   // what turns that into a correlation
  Vector derivative;  // of the total, in the slopes
};

class CopyTerms {
 public:
  CopyTerms(const CorrectedFit& corrected, const Model& model,
            const Dynamics& dynamics, const Runtime& runtime);

  int n_slopes() const { return fit_.estimate().bread.rows(); }
  int n_cells() const { return panel_.n_periods() * fit_.form().n_groups; }
  int n_sums() const { return n_slopes() + n_cells() + 1; }

  // Calls body(sum, term) for the sums that a copy adds to.
  template <class Body>
  void each_term(int copy, Body body) const {
    const int g = fit_.labels()[copy];
    const double* term = terms_.col(copy);
    for (int k = 0; k < panel_.n_regressors(); ++k) {
      body(slope_index(fit_.form(), k, g), *term++);
    }
    const int first_cell = n_slopes() + g * panel_.n_periods();
    for (int t = 0; t < panel_.n_periods(); ++t) body(first_cell + t, *term++);
    body(n_sums() - 1, *term);
  }

  // The same for all the copies of an original unit.
  template <class Body>
  void each_term_of_unit(int unit, Body body) const {
    for (int copy = first_copy_[unit]; copy < first_copy_[unit + 1]; ++copy) {
      each_term(copy, body);
    }
  }

  const double* residuals(int copy) const {
    return &residuals_[panel_.first_row(copy)];
  }
  double unit_effect(int copy) const { return unit_effects_[copy]; }
  const SerialSums& serial() const { return serial_; }

 private:
  // Returns the copy's moment. `x` holds its variables net of the effects.
  double add_serial_moment(int copy, const std::vector<int>& position,
                           const Matrix& x);

  const Fit& fit_;
  const Panel& panel_;
  const std::vector<int>& first_copy_;
  Matrix terms_;  // a copy a column, by regressor, by period and then serial
  Vector residuals_;
  Vector unit_effects_;
  SerialSums serial_;
  Vector centred_;  // e
  Vector product_;  // Ae
};

}  // namespace wgfe

#endif  // WGFE_CORRECTIONS_COPY_TERMS_H_

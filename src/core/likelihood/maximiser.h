// Maximises the likelihood at fixed features by accelerated EM: limited-memory
// BFGS whose first guess of each step is EM's. Every step raises the objective.
#ifndef WGFE_LIKELIHOOD_MAXIMISER_H_
#define WGFE_LIKELIHOOD_MAXIMISER_H_

#include <deque>

#include "likelihood/preconditioner.h"

namespace wgfe {

struct Ascent {
  Evaluation end;
  bool converged = false;
  int steps = 0;
};

// What it learns of the curvature carries over from one run to the next.
class Maximiser {
 public:
  explicit Maximiser(Likelihood& likelihood) : likelihood_(likelihood) {}

  // Moves `values` until the predicted gain of a step is below `tolerance`.
  Ascent run(Vector& values, double tolerance, int most_steps);
  // Drops the past steps, which a change of the objective makes stale.
  void forget() { history_.clear(); }
  const Preconditioner& preconditioner() const { return preconditioner_; }

 private:
  struct Secant {
    Vector step;
    Vector change;  // the fall in the gradient
    double curvature;
  };

  Evaluation refresh(const Vector& values);
  Vector direction(const Vector& gradient) const;
  // Returns false if no point along `step` is clearly higher.
  bool search_line(Vector step, Vector& values, Evaluation& now);

  Likelihood& likelihood_;
  Preconditioner preconditioner_;
  std::deque<Secant> history_;
  int steps_ = 0;
  int refresh_at_ = 0;
};

}  // namespace wgfe

#endif  // WGFE_LIKELIHOOD_MAXIMISER_H_

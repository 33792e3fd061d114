// Measures units against a set of groups: the kernel with its tables.
#ifndef WGFE_CORE_RULER_H_
#define WGFE_CORE_RULER_H_

#include "kernel.h"
#include "model.h"
#include "runtime.h"

namespace wgfe {

class Ruler {
 public:
  Ruler(const Panel& panel, const Model& model);

  // Takes the slopes from `contrast`, for all units or for those listed.
  void set_slopes(const Matrix& contrast, const Runtime& runtime,
                  const Units* units = nullptr);

  Lanes& lanes() { return lanes_; }
  const Lanes& lanes() const { return lanes_; }
  int n_lanes() const { return lanes_.centre.rows(); }
  // By row: y less the terms with a common slope.
  const double* net() const { return net_; }
  // y - x'theta in a row, at a group's slopes.
  double net(int row, int group) const {
    double value = net_[row];
    for (int k = 0; k < lanes_.slope.cols(); ++k) {
      value -= lanes_.slope(group, k) * panel_.column(k)[row];
    }
    return value;
  }

  void distances(int unit, double* join, double* leave) const {
    kernel_.distances({&panel_, net_, &lanes_}, unit, join, leave);
  }
  int next_mover(const SweepInput& sweep, int from, double* join,
                 double* leave) const {
    return kernel_.next_mover({&panel_, net_, &lanes_}, sweep, from, join,
                              leave);
  }

 private:
  const Panel& panel_;
  int n_specific_;
  Kernel kernel_;
  Lanes lanes_;
  Panel storage_;
  double* own_net_ = nullptr;  // null if there is no common slope
  const double* net_;
};

}  // namespace wgfe

#endif  // WGFE_CORE_RULER_H_

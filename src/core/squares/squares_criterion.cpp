#include "base/floating_point.h"
#include "squares/squares_criterion.h"

namespace wgfe {

namespace {

class SquaresCriterion final : public Criterion {
 public:
  explicit SquaresCriterion(bool scale_by_sigma)
      : scale_by_sigma_(scale_by_sigma) {}

  std::unique_ptr<Partition> make_partition(
      const Panel& panel, const Model& model,
      const Runtime& runtime) const override {
    return squares_partition(panel, model, runtime);
  }
  std::unique_ptr<Assigner> make_assigner(
      const Panel& panel, const Model& model,
      const Runtime& runtime) const override {
    return squares_assigner(panel, model, runtime);
  }

  int least_size(const Panel& /*panel*/) const override { return 2; }
  double sweep_work(const Panel& panel, const Model& model) const override {
    const int terms = model.n_groups * (1 + model.n_group_slopes);
    return panel.n_rows() * (1 + (terms + panel.n_variables()) / 8.0);
  }

  bool uses_variances() const override { return scale_by_sigma_; }
  bool scales_by_sigma() const override { return scale_by_sigma_; }
  const Criterion& unweighted() const override { return gfe_criterion(); }
  Seed stream() const override { return scale_by_sigma_ ? 1 : 0; }

  double objective(const Vector& mass, const Vector& sigma,
                   const CovarianceFit& /*covariance*/) const override {
    const double n = std::accumulate(mass.begin(), mass.end(), 0.0);
    double total = 0;
    for (std::size_t g = 0; g < mass.size(); ++g) {
      total += mass[g] * sigma[g] * (scale_by_sigma_ ? 1.0 / n : sigma[g]);
    }
    return total;
  }

 private:
  bool scale_by_sigma_;
};

}  // namespace

const Criterion& gfe_criterion() {
  static const SquaresCriterion criterion(false);
  return criterion;
}

const Criterion& wgfe_criterion() {
  static const SquaresCriterion criterion(true);
  return criterion;
}

}  // namespace wgfe

// Makes units alike in variance while keeping their serial correlation: the
// null of the permutation test.
#ifndef WGFE_VARIANCE_TEST_INNOVATIONS_H_
#define WGFE_VARIANCE_TEST_INNOVATIONS_H_

#include <array>

#include "base/random.h"
#include "data/panel.h"

namespace wgfe {

// An innovation is what a regression on a unit's earlier errors leaves of an
// error. The predictors are the last two, and the mean of those before them,
// which picks up a random effect of the unit.
constexpr int kPredictors = 3;
// The predictors, and then the error itself.
using History = std::array<double, kPredictors + 1>;

// Rows are regressed and permuted within strata, which share a period, the
// distance to the unit's previous row and the number of its earlier rows. On a
// balanced panel a stratum is a period.
class Strata {
 public:
  // `panel` gives the layout, and must outlive this.
  explicit Strata(const Panel& panel);

  const Panel& panel() const { return panel_; }
  int size() const { return static_cast<int>(rows_.size()); }
  const std::vector<int>& rows(int stratum) const { return rows_[stratum]; }
  // Strata of one kind differ only in their period.
  int kind(int stratum) const { return kind_[stratum]; }

  // Calls visit(row, stratum, history) for a unit's first `length` rows.
  // `visit` may set that row's error, which the later rows then see.
  template <class Visit>
  void over_history(int unit, const double* errors, int length,
                    Visit visit) const {
    const int first = panel_.first_row(unit);
    double earlier = 0;
    for (int r = 0; r < length; ++r) {
      if (r > 2) earlier += errors[r - 3];
      visit(first + r, stratum_[first + r],
            History{r > 0 ? errors[r - 1] : 0, r > 1 ? errors[r - 2] : 0,
                    r > 2 ? earlier / (r - 2) : 0, errors[r]});
    }
  }

 private:
  const Panel& panel_;
  std::vector<int> stratum_;  // by row
  std::vector<std::vector<int>> rows_;
  std::vector<int> kind_;
};

// The regressions of errors on their past, a column or an entry a stratum.
struct Autoregression {
  Matrix coefs;     // minus the coefficients, and then 1
  Vector variance;  // of the innovations
  Vector log_scale;
  double error_variance = 0;  // over all strata

  double innovation(int stratum, const History& z) const {
    return dot(coefs.col(stratum), z.data(), kPredictors + 1);
  }
};

// The sums of products that those regressions are solved from.
class LagProducts {
 public:
  explicit LagProducts(const Strata& strata);

  // Adds `count` rows with the history `z`, each with the given `weight`.
  void add(int stratum, const History& z, double count, double weight);
  Autoregression solve() const;

 private:
  const Strata& strata_;
  std::vector<Matrix> products_;
  Vector counts_;
};

// Turns `errors`, one a row, into innovations, permutes those across units and
// builds errors from them again.
void permute_innovations(const Strata& strata, Random& random, Vector& errors);

// Residuals net of unit effects sum to zero, and an outlier among them has
// spread over the unit's other rows. To make them look like errors again, this
// centres them on Huber's robust mean and adds a random mean to each unit.
void restore_unit_means(const Panel& panel, Random& random, Vector& residuals);

}  // namespace wgfe

#endif  // WGFE_VARIANCE_TEST_INNOVATIONS_H_

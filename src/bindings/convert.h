// Turns R's lists into the core's structs and back. Only this folder knows R.
#ifndef WGFE_BINDINGS_CONVERT_H_
#define WGFE_BINDINGS_CONVERT_H_

#define RCPP_USE_UNWIND_PROTECT
#include <R_ext/Rdynload.h>

#include <Rcpp/Lightest>

#include "base/pages.h"
#include "fit/sandwich.h"
#include "resample/resample.h"

namespace bindings {

using Rcpp::as;
using Rcpp::IntegerVector;
using Rcpp::List;
using Rcpp::Named;
using Rcpp::NumericMatrix;
using Rcpp::NumericVector;

// Stops with an R error unless `condition` holds of what R has sent.
void require(bool condition);

// Runs build(), which makes R objects and must not throw. If R runs out of
// memory there, its error passes through the caller as an exception, so that
// the core's buffers are freed.
template <class Build>
SEXP protect(Build build) {
  return Rcpp::unwindProtect([&]() -> SEXP { return build(); });
}

// A vector of `n_rows` entries, left unfilled.
template <class RVector>
RVector new_column(R_xlen_t n_rows) {
  RVector result = protect([&] { return RVector(Rcpp::no_init(n_rows)); });
  wgfe::prefer_huge_pages(result.begin(), n_rows * sizeof *result.begin());
  return result;
}

// The core sorts rows by unit and period; R keeps them as they came.
class RowOrder {
 public:
  explicit RowOrder(const List& design)
      : order_(as<IntegerVector>(design["order"])) {
    for (const int row : order_) require(row >= 1 && row <= order_.size());
  }

  bool sorted() const { return order_.size() == 0; }
  bool fits(R_xlen_t n) const { return sorted() || order_.size() == n; }
  int operator[](int row) const { return sorted() ? row : order_[row] - 1; }

  template <class Value>
  std::vector<Value> gather(const Value* from, int n) const {
    std::vector<Value> result(n);
    for (int row = 0; row < n; ++row) result[row] = from[(*this)[row]];
    return result;
  }

  // A copy of the core's `values` in R's order.
  template <class Values>
  NumericVector restore(const Values& values) const {
    const auto n = static_cast<int>(values.size());
    auto result = new_column<NumericVector>(n);
    for (int row = 0; row < n; ++row) result[(*this)[row]] = values[row];
    return result;
  }

 private:
  IntegerVector order_;
};

// R's `numbers`, which must lie in this range, each less 1.
std::vector<int> from_zero(SEXP numbers, int least, int most);
// Groups numbered from 1 in R and from 0 in the result; empty for NULL.
wgfe::Labels read_labels(SEXP groups, int n_units, int n_groups);
wgfe::Matrix read_matrix(const NumericMatrix& matrix);
wgfe::Panel read_panel(const List& design);
// The panel, model, control, groups and draws that every routine is given.
wgfe::Resampling read_job(const List& job);
// The job's threads, with R's interrupts and progress bar. In runtime.cpp.
wgfe::Runtime make_runtime(const List& job);

// A fit's estimates, residuals and errors, as new_fit() in R reads them.
List describe_fit(const wgfe::Fit& fit, const List& job,
                  const wgfe::Runtime& runtime);

// Call these inside protect().
List describe_estimate(const wgfe::Estimate& estimate,
                       const wgfe::Sandwich& errors);
NumericMatrix to_r(const wgfe::Matrix& matrix);
List to_r(const std::vector<wgfe::Matrix>& matrices);
// Numbered from 1, which turns "not drawn" into 0.
IntegerVector to_r(const wgfe::Labels& labels);

template <SEXP (*kFunction)(const List&)>
SEXP entry(SEXP job) {
  BEGIN_RCPP
  return kFunction(job);
  END_RCPP
}

// The routines that R may call. A file adds its own when the library is loaded,
// by defining a constant with add_routines().
std::vector<R_CallMethodDef>& routines();
bool add_routines(std::initializer_list<R_CallMethodDef> some) noexcept;

// A function of one list, under the `name` that R calls it by.
template <SEXP (*kFunction)(const List&)>
R_CallMethodDef routine(const char* name) noexcept {
  // Through void (*)(), the cast that compilers accept between function types.
  const auto generic = reinterpret_cast<void (*)()>(&entry<kFunction>);
  return {name, reinterpret_cast<DL_FUNC>(generic), 1};
}

// Tells the bootstrap how to repeat the jobs whose `procedure` is `name`. The
// procedure runs on other threads, so it must hold no R object.
using ReadProcedure = wgfe::Procedure (*)(const List& job,
                                          const wgfe::Resampling& plan);
bool add_procedure(const char* name, ReadProcedure read) noexcept;

}  // namespace bindings

#endif  // WGFE_BINDINGS_CONVERT_H_

// The only file that knows R: it turns lists into the core's structs and back,
// and lends the core RcppParallel's threads and R's interrupts.
#define RCPP_USE_UNWIND_PROTECT
// Leaves out RcppParallel's unused matrix wrapper, which in version 5 draws a
// deprecation warning under C++17.
#define __RCPP_PARALLEL_RMATRIX__  // NOLINT(bugprone-reserved-identifier)
#include <R_ext/Rdynload.h>
#include <RcppParallel.h>

#include <Rcpp/Lightest>

#include "core/pages.h"
#include "core/sandwich.h"
#include "core/search.h"
#include "core/simd.h"
#include "core/variance_test.h"

namespace {

using Rcpp::as;
using Rcpp::IntegerVector;
using Rcpp::List;
using Rcpp::Named;
using Rcpp::NumericMatrix;
using Rcpp::NumericVector;

void require(bool condition) {
  if (!condition) Rcpp::stop("The fit has been altered or damaged.");
}

// Left unfilled.
template <class RVector>
RVector new_column(R_xlen_t n_rows) {
  RVector result = Rcpp::no_init(n_rows);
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

  void gather(const double* from, int n, double* to) const {
    for (int row = 0; row < n; ++row) to[row] = from[(*this)[row]];
  }

  NumericVector restore(const NumericVector& values) const {
    if (sorted()) return values;
    auto result = new_column<NumericVector>(values.size());
    for (int row = 0; row < values.size(); ++row)
      result[(*this)[row]] = values[row];
    return result;
  }

 private:
  IntegerVector order_;
};

wgfe::Panel read_panel(const List& design) {
  const RowOrder order(design);
  const IntegerVector period = design["period"];
  const int n_periods = design["n_periods"];
  std::vector<int> first_row{0};
  for (const int length : as<IntegerVector>(design["lengths"])) {
    require(length >= 1 && length <= n_periods);
    first_row.push_back(first_row.back() + length);
  }
  require(first_row.back() == period.size() && order.fits(period.size()));
  wgfe::Panel panel(
      wgfe::make_layout(n_periods, std::move(first_row), [&](int row) {
        const int t = period[order[row]];
        require(t >= 1 && t <= n_periods);
        return t - 1;
      }));
  for (SEXP column : as<List>(design["columns"])) {
    require(TYPEOF(column) == REALSXP && Rf_xlength(column) == period.size());
    if (order.sorted()) {
      panel.borrow_column(REAL(column));
    } else {
      order.gather(REAL(column), panel.n_rows(), panel.new_column());
    }
  }
  return panel;
}

// R sends each enumeration as its position.
template <class Enum>
Enum read_enum(SEXP position) {
  return static_cast<Enum>(as<int>(position) - 1);
}

wgfe::Model read_model(const List& model) {
  return {read_enum<wgfe::Criterion>(model["criterion"]), model["n_groups"],
          model["n_specific"], model["unit_effects"], model["min_size"]};
}

wgfe::Labels read_labels(SEXP groups, int n_units, int n_groups) {
  if (Rf_isNull(groups)) return {};
  auto labels = as<wgfe::Labels>(groups);
  require(static_cast<int>(labels.size()) == n_units);
  for (int& label : labels) {
    require(label >= 1 && label <= n_groups);
    --label;
  }
  return labels;
}

wgfe::Control read_control(const List& list, int n_units, int n_groups) {
  wgfe::Control control;
  control.algorithm = read_enum<wgfe::Algorithm>(list["algorithm"]);
  control.starts = list["starts"];
  control.init = read_enum<wgfe::Init>(list["init"]);
  control.mix = list["mix"];
  control.slopes = as<wgfe::Vector>(list["slopes"]);
  for (SEXP groups : as<List>(list["warm"])) {
    control.warm.push_back(read_labels(groups, n_units, n_groups));
  }
  control.iterations = list["iterations"];
  control.neighbourhoods = list["neighbourhoods"];
  control.seed = static_cast<std::int64_t>(as<double>(list["seed"]));
  return control;
}

// What every entry point is given.
wgfe::Resampling read_job(const List& job) {
  wgfe::Panel panel = read_panel(job["design"]);
  const wgfe::Model model = read_model(job["model"]);
  const int n = panel.n_units();
  const IntegerVector draws = job["draws"];
  return {std::move(panel),
          model,
          read_control(job["control"], n, model.n_groups),
          read_labels(job["groups"], n, model.n_groups),
          job["known"],
          draws.size() > 0 ? draws[0] - 1 : 0,
          static_cast<int>(draws.size())};
}

struct Launch : RcppParallel::Worker {
  explicit Launch(const std::function<void()>& task) : work(task) {}
  void operator()(std::size_t begin, std::size_t end) override {
    for (std::size_t slot = begin; slot < end; ++slot) work();
  }
  const std::function<void()>& work;
};

// An interrupt or a time limit unwinds the core as an exception, and resumes
// as R's own condition once the threads have stopped.
wgfe::Runtime make_runtime(const List& job) {
  wgfe::Hooks hooks;
  hooks.threads = job["threads"];
  hooks.launch = [](int threads, const std::function<void()>& work) {
    Launch launch(work);
    RcppParallel::parallelFor(0, threads, launch, 1, threads);
  };
  hooks.poll = [progress = as<SEXP>(job["progress"])](double share) {
    Rcpp::unwindProtect([] {
      R_CheckUserInterrupt();
      return R_NilValue;
    });
    if (!Rf_isNull(progress)) as<Rcpp::Function>(progress)(share);
  };
  return wgfe::Runtime(std::move(hooks));
}

NumericMatrix to_r(const wgfe::Matrix& matrix) {
  return {matrix.rows(), matrix.cols(), matrix.values().begin()};
}

List to_r(const std::vector<wgfe::Matrix>& matrices) {
  List result;
  for (const wgfe::Matrix& matrix : matrices) result.push_back(to_r(matrix));
  return result;
}

// Numbered from 1, which turns "not drawn" into 0.
IntegerVector to_r(const wgfe::Labels& labels) {
  IntegerVector result(labels.begin(), labels.end());
  for (int& label : result) ++label;
  return result;
}

List fit(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::Runtime runtime = make_runtime(job);
  const wgfe::Fit fit(in.panel, in.model, in.control, in.labels, runtime);
  const wgfe::Estimate& estimate = fit.estimate();
  auto residuals = new_column<NumericVector>(in.panel.n_rows());
  NumericVector unit_effects(in.model.unit_effects ? in.panel.n_units() : 0);
  const wgfe::Sandwich errors = wgfe::sandwich(
      fit.absorber(), in.model, estimate, runtime, residuals.begin(),
      in.model.unit_effects ? unit_effects.begin() : nullptr);
  const wgfe::SearchReport& report = fit.report();
  return List::create(
      Named("groups") = to_r(fit.labels()), Named("slopes") = estimate.slopes,
      Named("objective") = estimate.objective,
      Named("effects") = to_r(estimate.parameters.effects),
      Named("counts") = to_r(estimate.count),
      Named("sigma") = estimate.parameters.sigma,
      Named("weights") = estimate.weight, Named("floored") = estimate.floored,
      Named("residuals") = RowOrder(job["design"]).restore(residuals),
      Named("unit_effects") = unit_effects,
      Named("bread") = to_r(estimate.bread),
      Named("vcov") = to_r(errors.slopes), Named("joint") = to_r(errors.joint),
      Named("conditional") = to_r(errors.conditional),
      Named("n_parameters") = errors.n_parameters,
      Named("covariances") = to_r(estimate.covariance.covariances),
      Named("metrics") = to_r(estimate.covariance.weights),
      Named("barycenter") = to_r(estimate.covariance.barycenter),
      Named("search") = List::create(
          Named("values") = report.values, Named("hits") = report.hits,
          Named("units") = report.units, Named("best") = report.best));
}

// The regressors less their group-period and unit effects.
List within(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::Absorber absorber(in.panel, in.labels, in.model.n_groups,
                                in.model.unit_effects, make_runtime(job));
  const RowOrder order(job["design"]);
  NumericMatrix result(in.panel.n_rows(), in.panel.n_regressors());
  wgfe::Matrix block = absorber.new_block();
  for (int unit = 0; unit < in.panel.n_units(); ++unit) {
    absorber.deviations(unit, block);
    for (int k = 0; k < result.ncol(); ++k) {
      for (int r = 0; r < in.panel.length(unit); ++r) {
        result(order[in.panel.first_row(unit) + r], k) = block(r, k);
      }
    }
  }
  return List::create(Named("regressors") = result);
}

List bootstrap(const List& job) {
  const auto draws = wgfe::bootstrap(read_job(job), make_runtime(job));
  List result(draws.size());
  for (int b = 0; b < result.size(); ++b) {
    if (draws[b].failed) continue;
    result[b] = List::create(Named("slopes") = draws[b].slopes,
                             Named("effects") = to_r(draws[b].effects),
                             Named("groups") = to_r(draws[b].labels));
  }
  return result;
}

List variance_test(const List& job) {
  const wgfe::VarianceTest test =
      wgfe::variance_test(read_job(job), make_runtime(job));
  return List::create(Named("tau") = test.observed.tau,
                      Named("statistic") = test.observed.studentised,
                      Named("draws") = test.draws);
}

List drops(const List& job) {
  const wgfe::Resampling in = read_job(job);
  wgfe::Vector fitted(in.panel.n_rows());
  RowOrder(job["design"])
      .gather(as<NumericVector>(job["fitted"]).begin(), in.panel.n_rows(),
              fitted.data());
  std::vector<wgfe::Matrix> factors;
  for (const NumericMatrix factor : as<List>(job["factors"])) {
    factors.emplace_back(factor.nrow(), factor.ncol());
    std::copy(factor.begin(), factor.end(), factors.back().col(0));
  }
  return List::create(Named("drops") = wgfe::simulate_drops(in, fitted, factors,
                                                            job["larger"],
                                                            make_runtime(job)));
}

List descent_path(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::Runtime runtime = make_runtime(job);
  return List::create(
      Named("values") = wgfe::descent_path(
          wgfe::standardise(in.panel, in.model, runtime), in.labels, runtime));
}

template <class RVector>
SEXP copy_column(const RVector& column) {
  auto result = new_column<RVector>(column.size());
  std::copy(column.begin(), column.end(), result.begin());
  DUPLICATE_ATTRIB(result, column);
  return result;
}

// A list's columns in memory of their own.
List copy_columns(const List& columns) {
  List result(Rf_shallow_duplicate(columns));
  for (R_xlen_t j = 0; j < columns.size(); ++j) {
    SEXP column = columns[j];
    result[j] = TYPEOF(column) == REALSXP  ? copy_column<NumericVector>(column)
                : TYPEOF(column) == INTSXP ? copy_column<IntegerVector>(column)
                                           : Rf_duplicate(column);
  }
  return result;
}

List kernel_width(const List& job) {
  return List::create(Named("width") = wgfe::limit_kernel_width(job["limit"]));
}

template <List (*kFunction)(const List&)>
SEXP entry(SEXP job) {
  BEGIN_RCPP
  return kFunction(job);
  END_RCPP
}

template <List (*kFunction)(const List&)>
R_CallMethodDef method(const char* name) {
  // Through void (*)(), the cast that compilers accept between function types.
  const auto generic = reinterpret_cast<void (*)()>(&entry<kFunction>);
  return {name, reinterpret_cast<DL_FUNC>(generic), 1};
}

}  // namespace

extern "C" void R_init_wgfe(DllInfo* library) {
  static const R_CallMethodDef methods[] = {
      method<fit>("core_fit"),
      method<within>("core_within"),
      method<bootstrap>("core_bootstrap"),
      method<variance_test>("core_variance_test"),
      method<drops>("core_drops"),
      method<descent_path>("core_descent_path"),
      method<copy_columns>("core_copy"),
      method<kernel_width>("core_kernel_width"),
      {nullptr, nullptr, 0}};
  R_registerRoutines(library, nullptr, methods, nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
}

#include "convert.h"

#include "fit/criteria.h"

namespace bindings {

void require(bool condition) {
  if (!condition) Rcpp::stop("The fit has been altered or damaged.");
}

std::vector<int> from_zero(SEXP numbers, int least, int most) {
  auto result = as<std::vector<int>>(numbers);
  for (int& number : result) {
    require(number >= least && number <= most);
    --number;
  }
  return result;
}

wgfe::Labels read_labels(SEXP groups, int n_units, int n_groups) {
  if (Rf_isNull(groups)) return {};
  require(Rf_xlength(groups) == n_units);
  return from_zero(groups, 1, n_groups);
}

wgfe::Matrix read_matrix(const NumericMatrix& matrix) {
  wgfe::Matrix result(matrix.nrow(), matrix.ncol());
  std::copy(matrix.begin(), matrix.end(), result.col(0));
  return result;
}

namespace {

// The optional `weights` and `factors`, by row, and `clusters`, by unit.
void read_roles(const List& design, const RowOrder& order, wgfe::Panel& panel) {
  if (design.containsElementNamed("weights")) {
    const NumericVector given = design["weights"];
    require(given.size() == panel.n_rows());
    for (const double each : given) require(each > 0 && std::isfinite(each));
    panel.set_weights(order.gather(given.begin(), panel.n_rows()));
  }
  if (design.containsElementNamed("clusters")) {
    panel.set_clusters(
        read_labels(design["clusters"], panel.n_units(), panel.n_units()));
  }
  if (design.containsElementNamed("factors")) {
    for (SEXP codes : as<List>(design["factors"])) {
      const std::vector<int> level = from_zero(codes, 1, INT_MAX);
      require(Rf_xlength(codes) == panel.n_rows());
      panel.add_factor({1 + *std::max_element(level.begin(), level.end()),
                        order.gather(level.data(), panel.n_rows())});
    }
  }
}

// R sends each enumeration as its position.
template <class Enum>
Enum read_enum(SEXP position) {
  return static_cast<Enum>(as<int>(position) - 1);
}

wgfe::Model read_model(const List& model, const wgfe::Panel& panel) {
  wgfe::Model result{&wgfe::find_criterion(as<std::string>(model["criterion"])),
                     model["n_groups"], model["n_group_slopes"],
                     model["unit_effects"], model["min_size"]};
  result.n_endogenous = model["n_endogenous"];
  result.n_instruments = model["n_instruments"];
  require(result.n_group_slopes + result.n_endogenous + result.n_instruments <=
          panel.n_regressors());
  if (!Rf_isNull(model["basis"])) {
    result.basis = std::make_shared<wgfe::Matrix>(read_matrix(model["basis"]));
    require(result.basis->rows() == panel.n_periods());
  }
  return result;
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

}  // namespace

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
      const double* from = REAL(column);
      double* to = panel.new_column();
      for (int row = 0; row < panel.n_rows(); ++row) to[row] = from[order[row]];
    }
  }
  read_roles(design, order, panel);
  return panel;
}

wgfe::Resampling read_job(const List& job) {
  wgfe::Panel panel = read_panel(job["design"]);
  const wgfe::Model model = read_model(job["model"], panel);
  const int n = panel.n_units();
  const IntegerVector draws = job["draws"];
  return {
      {std::move(panel), model, read_control(job["control"], n, model.n_groups),
       read_labels(job["groups"], n, model.n_groups)},
      job["known"],
      draws.size() > 0 ? draws[0] - 1 : 0,
      static_cast<int>(draws.size())};
}

NumericMatrix to_r(const wgfe::Matrix& matrix) {
  return {matrix.rows(), matrix.cols(), matrix.values().begin()};
}

List to_r(const std::vector<wgfe::Matrix>& matrices) {
  List result;
  for (const wgfe::Matrix& matrix : matrices) result.push_back(to_r(matrix));
  return result;
}

IntegerVector to_r(const wgfe::Labels& labels) {
  IntegerVector result(labels.begin(), labels.end());
  for (int& label : result) ++label;
  return result;
}

}  // namespace bindings

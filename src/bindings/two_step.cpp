// The two steps of two_step_gfe().
#include "two_step/two_step.h"

#include "convert.h"

namespace bindings {

namespace {

wgfe::TwoStep read_method(const List& job, const wgfe::Job& in) {
  const List given = job["two_step"];
  const int family = given["family"];
  wgfe::TwoStep method{std::nullopt,
                       {static_cast<wgfe::Family>(family - 1), given["offset"],
                        given["max_iterations"]},
                       as<std::vector<int>>(given["half_groups"])};
  require(family >= 1 && family <= 4 &&
          in.panel.n_variables() > (method.glm.offset ? 1 : 0) &&
          (method.half_groups.empty() || method.half_groups.size() == 2));
  if (Rf_isNull(given["moments"])) return method;
  method.moments = {read_panel(given["moments"]), given["paths"],
                    given["lagged"]};
  require(method.moments->panel.n_units() == in.panel.n_units() &&
          method.moments->panel.n_variables() > 0);
  return method;
}

// What R needs to explain a fit that failed, perhaps in half of the panel.
SEXP describe_failure(const wgfe::Unfittable& failure, bool in_half) {
  const auto* separation = dynamic_cast<const wgfe::Separation*>(&failure);
  return protect([&] {
    List result = List::create(Named("failure") = failure.what(),
                               Named("in_half") = in_half);
    if (separation != nullptr) result["moving"] = separation->parts;
    return result;
  });
}

SEXP moment_scales(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::MomentScales scales =
      wgfe::scale_moments(read_method(job, in).moments.value(), in);
  return protect([&] {
    return List::create(Named("sd") = scales.sd,
                        Named("weight") = scales.weight,
                        Named("noise") = scales.noise);
  });
}

// For the whole panel if `half` is 0, and otherwise for half 1 or 2.
SEXP count_groups(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::TwoStep whole = read_method(job, in);
  const int half = job["half"];
  try {
    const auto [method, part] =
        half > 0 ? wgfe::half_panel(whole, in, half - 1)
                 : std::pair<wgfe::TwoStep, wgfe::Job>(whole, in);
    const int most =
        std::min(as<int>(job["most"]),
                 part.panel.n_units() / std::max(part.model.min_size, 1));
    const int count = wgfe::count_groups(method.moments.value(), part,
                                         job["gamma"], most, make_runtime(job));
    return protect([&] { return List::create(Named("n_groups") = count); });
  } catch (const wgfe::Unfittable& failure) {
    return describe_failure(failure, half > 0);
  }
}

// Puts the model's predictions in place of what describe_fit() says of the last
// weighted regression: residuals and sigmas on the outcome's scale, and counts
// of rows.
void describe_rows(const wgfe::Glm& glm, const wgfe::Panel& panel,
                   wgfe::GlmOptions options, const RowOrder& order,
                   List& result) {
  const double* outcome = panel.column(options.n_regressors(panel));
  auto predictor = new_column<NumericVector>(panel.n_rows());
  NumericVector residuals = result["residuals"];
  const int n_groups = glm.fit().form().n_groups;
  wgfe::Matrix counts(panel.n_periods(), n_groups);
  wgfe::Vector sigma(n_groups);
  wgfe::Vector mass(n_groups);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const int g = glm.fit().labels()[unit];
    for (int r = 0; r < panel.length(unit); ++r) {
      const int row = panel.first_row(unit) + r;
      const double eta = glm.predictor()[row];
      const double residual =
          outcome[row] - wgfe::mean_outcome(options.family, eta);
      predictor[order[row]] = eta;
      residuals[order[row]] = residual;
      ++counts(panel.periods(unit)[r], g);
      sigma[g] += panel.weight(row) * wgfe::square(residual);
      mass[g] += panel.weight(row);
    }
  }
  for (int g = 0; g < n_groups; ++g) sigma[g] = std::sqrt(sigma[g] / mass[g]);
  protect([&] {
    result["predictor"] = predictor;
    result["counts"] = to_r(counts);
    result["sigma"] = sigma;
    result["infinite"] = glm.infinite_effects();
    return result;
  });
}

// The errors stay those of the uncorrected fit, as in Dhaene and Jochmans.
void describe_jackknife(const wgfe::Estimates& corrected, const wgfe::Glm& held,
                        const List& effects, List& result) {
  protect([&] {
    result["uncorrected"] = as<SEXP>(result["slopes"]);
    result["slopes"] = corrected.slopes;
    result["converged"] = as<bool>(result["converged"]) &&
                          corrected.converged && held.converged();
    for (const char* name : {"effects", "levels", "unit_effects"}) {
      result[name] = as<SEXP>(effects[name]);
    }
    return result;
  });
}

SEXP fit(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::TwoStep method = read_method(job, in);
  const wgfe::Runtime runtime = make_runtime(job);
  const RowOrder order(job["design"]);
  bool in_half = false;
  try {
    wgfe::Glm glm(in, method.classify(in, runtime), method.glm, runtime);
    glm.take_scoring_step();
    List result = describe_fit(glm.fit(), job, runtime);
    protect([&] {
      result["converged"] = glm.converged();
      result["moving"] = glm.moving();
      return result;
    });
    if (method.half_groups.empty()) {
      describe_rows(glm, in.panel, method.glm, order, result);
      return result;
    }
    in_half = true;
    const wgfe::Estimates corrected =
        wgfe::jackknife(method, in, glm.fit().estimate().slopes, runtime);
    const wgfe::Glm held = wgfe::effects_at_slopes(
        in, glm.fit().labels(), method.glm, corrected.slopes, runtime);
    describe_jackknife(corrected, held, describe_fit(held.fit(), job, runtime),
                       result);
    describe_rows(held, in.panel, method.glm, order, result);
    return result;
  } catch (const wgfe::Unfittable& failure) {
    return describe_failure(failure, in_half);
  }
}

wgfe::Procedure procedure(const List& job, const wgfe::Resampling& plan) {
  return wgfe::two_step_procedure(read_method(job, plan));
}

const bool kRoutines =
    add_routines({routine<fit>("core_two_step"),
                  routine<moment_scales>("core_moment_scales"),
                  routine<count_groups>("core_count_groups")});
const bool kProcedure = add_procedure("two_step", procedure);

}  // namespace

}  // namespace bindings

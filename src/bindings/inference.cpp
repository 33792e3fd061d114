// The tests that refit a model many times.
#include "convert.h"
#include "resample/reductions.h"
#include "variance_test/variance_test.h"

namespace bindings {

namespace {

SEXP variance_test(const List& job) {
  const bool permuted = job["permute"];
  const wgfe::VarianceTest test =
      wgfe::variance_test(read_job(job),
                          permuted ? wgfe::VarianceNull::kPermutation
                                   : wgfe::VarianceNull::kBootstrap,
                          job["enough"], make_runtime(job));
  return protect([&] {
    return List::create(Named("tau") = test.observed.tau,
                        Named("statistic") = permuted
                                                 ? test.observed.relative
                                                 : test.observed.studentised,
                        Named("draws") = test.draws);
  });
}

SEXP reductions(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const NumericVector given = job["fitted"];
  require(given.size() == in.panel.n_rows());
  const wgfe::Vector fitted =
      RowOrder(job["design"]).gather(given.begin(), in.panel.n_rows());
  wgfe::NormalErrors errors{{}, read_matrix(job["shared"])};
  for (const NumericMatrix factor : as<List>(job["by_group"])) {
    errors.by_group.push_back(read_matrix(factor));
  }
  const wgfe::Vector draws = wgfe::simulate_reductions(
      in, fitted, errors, job["larger"], make_runtime(job));
  return protect([&] { return List::create(Named("reductions") = draws); });
}

}  // namespace

const bool kRoutines =
    add_routines({routine<variance_test>("core_variance_test"),
                  routine<reductions>("core_reductions")});

}  // namespace bindings

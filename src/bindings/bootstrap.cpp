// The bootstrap of any procedure.
#include <map>

#include "convert.h"

namespace bindings {

namespace {

std::map<std::string, ReadProcedure>& procedures() {
  static std::map<std::string, ReadProcedure> by_name;
  return by_name;
}

// A list with an entry for each draw: NULL if it could not be fitted.
SEXP bootstrap(const List& job) {
  const wgfe::Resampling plan = read_job(job);
  const auto read = procedures().find(as<std::string>(job["procedure"]));
  require(read != procedures().end());
  const auto draws =
      wgfe::bootstrap(plan, read->second(job, plan), make_runtime(job));
  return protect([&] {
    List result(draws.size());
    for (int b = 0; b < result.size(); ++b) {
      if (!draws[b]) continue;
      result[b] = List::create(Named("slopes") = draws[b]->slopes,
                               Named("converged") = draws[b]->converged,
                               Named("effects") = to_r(draws[b]->effects),
                               Named("groups") = to_r(draws[b]->labels));
    }
    return result;
  });
}

const bool kRoutines = add_routines({routine<bootstrap>("core_bootstrap")});

}  // namespace

bool add_procedure(const char* name, ReadProcedure read) noexcept {
  procedures()[name] = read;
  return true;
}

}  // namespace bindings

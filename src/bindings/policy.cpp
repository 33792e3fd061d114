// group_did(), and its procedure for the bootstrap.
#include "convert.h"
#include "policy/group_did.h"

namespace bindings {

namespace {

// R numbers the periods from 1, so its last period is the core's `end`. In
// its lists of cohorts, groups and averages, 0 stands for none.
wgfe::Contrast read_contrast(const List& list, int n_averages) {
  const auto place = [&](const char* name) { return as<int>(list[name]) - 1; };
  wgfe::Contrast contrast;
  contrast.cohort = place("cohort");
  contrast.start = place("start");
  contrast.base = place("base");
  contrast.end = list["last"];
  contrast.fewest_groups = list["fewest_groups"];
  contrast.most_groups = list["most_groups"];
  contrast.group_averages = from_zero(list["group_averages"], 0, n_averages);
  for (SEXP averages : as<List>(list["averages"])) {
    contrast.averages.push_back(from_zero(averages, 0, n_averages));
  }
  require(static_cast<int>(contrast.group_averages.size()) == contrast.end);
  if (list.containsElementNamed("found")) {
    contrast.original.found = from_zero(list["found"], 0, contrast.most_groups);
    contrast.original.labels =
        from_zero(list["groups"], 0, contrast.most_groups);
  }
  return contrast;
}

wgfe::PolicyDesign read_design(const List& job, const wgfe::Panel& panel) {
  const List policy = job["policy"];
  wgfe::PolicyDesign design;
  design.adoption = {from_zero(policy["cohort"], 0, panel.n_units()),
                     from_zero(policy["until"], 0, panel.n_periods() + 1)};
  design.n_averages = policy["n_averages"];
  for (const List contrast : as<List>(policy["contrasts"])) {
    design.contrasts.push_back(read_contrast(contrast, design.n_averages));
  }
  return design;
}

SEXP group_did(const List& job) {
  const wgfe::Resampling in = read_job(job);
  const wgfe::PolicyFit fit =
      wgfe::group_did(in, read_design(job, in.panel), make_runtime(job));
  return protect([&] {
    List contrasts(fit.paths.size());
    for (int c = 0; c < contrasts.size(); ++c) {
      contrasts[c] =
          List::create(Named("found") = to_r(fit.groupings[c].found),
                       Named("groups") = to_r(fit.groupings[c].labels),
                       Named("slopes") = fit.groupings[c].slopes,
                       Named("treated") = to_r(fit.paths[c].treated),
                       Named("comparison") = to_r(fit.paths[c].comparison));
    }
    return List::create(Named("averages") = fit.averages,
                        Named("contrasts") = contrasts);
  });
}

wgfe::Procedure procedure(const List& job, const wgfe::Resampling& plan) {
  return wgfe::policy_procedure(read_design(job, plan.panel));
}

const bool kRoutines = add_routines({routine<group_did>("core_group_did")});
const bool kProcedure = add_procedure("group_did", procedure);

}  // namespace

}  // namespace bindings

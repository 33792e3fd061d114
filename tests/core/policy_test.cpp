#include "designs.h"
#include "policy/group_did.h"
#include "resample/resample.h"

namespace wgfe::test {

namespace {

constexpr int kUnits = 36;
constexpr int kPeriods = 8;

int type_of(int unit) { return unit % 3; }
// The first quarter of the units adopt in period 4, and the next in period 6.
int start_of(int unit) { return std::min(4 + 2 * (unit / 9), kPeriods); }
double effect_of(int unit, int period) {
  return period >= start_of(unit) ? 1.0 + unit + period : 0.0;
}

// Each type has a trend of its own, and the control has a slope of 2.
Job policy_job(double noise) {
  std::vector<int> first_row;
  for (int i = 0; i <= kUnits; ++i) first_row.push_back(i * kPeriods);
  Panel panel(make_layout(kPeriods, first_row, [](int) { return 0; }));
  double* x = panel.new_column();
  double* y = panel.new_column();
  Random random(1);
  for (int row = 0; row < panel.n_rows(); ++row) {
    const int unit = row / kPeriods;
    const int period = row % kPeriods;
    x[row] = random.normal();
    y[row] = 2 * x[row] + unit + 5.0 * type_of(unit) * period +
             effect_of(unit, period) + noise * random.normal();
  }
  Model model = draw_sample("gfe", kUnitEffects).model;
  model.min_size = 1;
  return {panel, model};
}

// Average c is the mean effect of cohort c.
PolicyDesign two_cohorts(int fewest_groups, int most_groups) {
  PolicyDesign design;
  design.n_averages = 2;
  for (int unit = 0; unit < kUnits; ++unit) {
    design.adoption.cohort.push_back(unit < 18 ? unit / 9 : -1);
    design.adoption.until.push_back(start_of(unit));
  }
  for (int cohort = 0; cohort < 2; ++cohort) {
    const int start = start_of(9 * cohort);
    const std::vector<int> none(kPeriods, -1);
    std::vector<int> after = none;
    std::fill(after.begin() + start, after.end(), cohort);
    design.contrasts.push_back({cohort,
                                start,
                                start - 1,
                                kPeriods,
                                fewest_groups,
                                most_groups,
                                {after},
                                none,
                                {}});
  }
  return design;
}

}  // namespace

TEST_SUITE_BEGIN("policy");

TEST_CASE("group_did() finds the types, and each cohort's planted effect") {
  const PolicyFit fit =
      group_did(policy_job(1e-4), two_cohorts(1, 5), threaded(2));
  // The mean unit is 4 or 13, and the mean treated period 5.5 or 6.5.
  CHECK(gap(fit.averages, {1 + 4 + 5.5, 1 + 13 + 6.5}) < 1e-4);
  for (int cohort = 0; cohort < 2; ++cohort) {
    const EarlyGroups& groups = fit.groupings[cohort];
    CHECK(groups.slopes[0] == about(2, 1e-4));
    for (int unit = 0; unit < kUnits; ++unit) {
      const bool is_treated_earlier = unit < 9 * cohort;
      CHECK(groups.labels[unit] ==
            (is_treated_earlier ? kLeftOut : groups.labels[18 + unit % 3]));
    }
  }
}

TEST_CASE("group_did()'s draws are the same on any number of threads") {
  const Resampling plan{policy_job(3), false, 0, 8};
  PolicyDesign design = two_cohorts(3, 3);
  const PolicyFit fit = group_did(plan, design, Runtime());
  CHECK(group_did(plan, design, threaded(3)).averages == fit.averages);
  for (int c = 0; c < 2; ++c) design.contrasts[c].original = fit.groupings[c];
  const auto one = bootstrap(plan, policy_procedure(design), Runtime());
  const auto three = bootstrap(plan, policy_procedure(design), threaded(3));
  for (int b = 0; b < plan.n_draws; ++b) {
    const Vector draw = one[b].value_or(Estimates()).slopes;
    CHECK(three[b].value_or(Estimates()).slopes == draw);
    CHECK(gap(draw, fit.averages) > 0);
  }
}

TEST_CASE("a draw may have fewer units than the original has groups") {
  const Resampling plan{policy_job(3), false, 0, 2};
  PolicyDesign design = two_cohorts(27, 27);
  design.contrasts.erase(design.contrasts.begin());
  Labels alone(kUnits, kLeftOut);
  std::iota(alone.begin() + 9, alone.end(), 0);
  design.contrasts[0].original = {alone, alone, {}};
  for (const auto& draw :
       bootstrap(plan, policy_procedure(design), Runtime())) {
    CHECK(std::isfinite(draw.value_or(Estimates()).slopes.at(1)));
  }
}

TEST_SUITE_END();

}  // namespace wgfe::test

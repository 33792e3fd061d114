// Runs the core's threaded paths on plain threads, for ThreadSanitizer, which
// cannot see the synchronisation inside TBB.
#include <iostream>
#include <thread>

#include "fit/classify.h"
#include "fit/criteria.h"
#include "fit/sandwich.h"
#include "variance_test/variance_test.h"

namespace {

const wgfe::Criterion* const kGfe = &wgfe::find_criterion("gfe");
const wgfe::Criterion* const kWgfe = &wgfe::find_criterion("wgfe");
const wgfe::Criterion* const kGgfe = &wgfe::find_criterion("ggfe");

wgfe::Panel random_panel(int n_units, bool gaps) {
  constexpr int kPeriods = 4;
  wgfe::Random random(1);
  std::vector<int> first_row{0};
  std::vector<int> period;
  for (int unit = 0; unit < n_units; ++unit) {
    for (int t = 0; t < kPeriods; ++t) {
      if (!gaps || t == unit % kPeriods || random.chance(0.8))
        period.push_back(t);
    }
    first_row.push_back(static_cast<int>(period.size()));
  }
  wgfe::Panel panel(wgfe::make_layout(kPeriods, first_row,
                                      [&](int row) { return period[row]; }));
  double* x = panel.new_column();
  double* y = panel.new_column();
  for (int unit = 0; unit < n_units; ++unit) {
    for (int row = first_row[unit]; row < first_row[unit + 1]; ++row) {
      x[row] = random.normal();
      y[row] = x[row] + std::cos((unit % 3) * period[row]) + random.normal();
    }
  }
  return panel;
}

wgfe::Runtime threaded(int threads, std::function<void(double)> poll) {
  const auto launch = [](int count, const std::function<void()>& work) {
    std::vector<std::thread> pool(count);
    for (std::thread& thread : pool) thread = std::thread(work);
    for (std::thread& thread : pool) thread.join();
  };
  return wgfe::Runtime({threads, launch, std::move(poll)});
}

wgfe::Vector run_all(const wgfe::Panel& panel, const wgfe::Model& model,
                     int threads) {
  const wgfe::Runtime runtime = threaded(threads, [](double /*share*/) {});
  const wgfe::Fit fit({panel, model, {}, {}}, runtime);
  wgfe::Vector residuals(panel.n_rows());
  const wgfe::Sandwich errors =
      wgfe::sandwich(fit, runtime, residuals.data(), nullptr);
  const wgfe::Resampling plan{{panel, model, {}, fit.labels()}, false, 0, 4};
  wgfe::Vector results =
      wgfe::variance_test(plan, wgfe::VarianceNull::kPermutation, 4, runtime)
          .draws;
  results.push_back(errors.slopes(0, 0));
  results.push_back(
      wgfe::bootstrap(
          plan, wgfe::in_two_steps(wgfe::classify, wgfe::by_least_squares),
          runtime)[3]
          ->slopes[0]);
  return results;
}

bool stops_when_told() {
  wgfe::Control endless;
  endless.starts = 1 << 30;
  const wgfe::Panel panel = random_panel(60, false);
  try {
    const wgfe::Fit fit({panel, {kGfe, 3}, endless},
                        threaded(3, [](double share) { throw share; }));
  } catch (double /*share*/) {
    return true;
  }
  return false;
}

}  // namespace

int main() {
  const std::vector<std::pair<wgfe::Panel, wgfe::Model>> cases{
      {random_panel(60, false), {kGfe, 5, 1, false, 1}},
      {random_panel(60, true), {kWgfe, 3, 0, true, 2}},
      {random_panel(60, false), {kGgfe, 2, 0, false, 5}},
      {random_panel(20000, true), {kWgfe, 3, 0, false, 2}}};
  bool passed = stops_when_told();
  for (const auto& [panel, model] : cases) {
    passed = passed && run_all(panel, model, 3) == run_all(panel, model, 1);
  }
  std::cout << (passed ? "Threads agree.\n" : "Threads disagree.\n");
  return passed ? 0 : 1;
}

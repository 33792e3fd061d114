#include "search/search.h"

#include "designs.h"
#include "partition/criterion.h"
#include "search/matching.h"

namespace wgfe::test {

namespace {

double least_effective_size(const Panel& panel, const Labels& labels) {
  Matrix sums(2, 2);
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    const double weight = panel.total_weight(unit) / panel.length(unit);
    sums(0, labels[unit]) += weight;
    sums(1, labels[unit]) += square(weight);
  }
  return std::min(square(sums(0, 0)) / sums(1, 0),
                  square(sums(0, 1)) / sums(1, 1));
}

// Keeps three periods in a row of each unit.
Panel rotate(const Panel& full) {
  const auto period = [&](int row) {
    return row / 3 % (full.n_periods() - 2) + row % 3;
  };
  std::vector<int> first_row;
  for (int unit = 0; unit <= full.n_units(); ++unit)
    first_row.push_back(3 * unit);
  Panel panel(make_layout(full.n_periods(), first_row, period));
  for (int k = 0; k < full.n_variables(); ++k) {
    double* column = panel.new_column();
    for (int row = 0; row < panel.n_rows(); ++row) {
      column[row] = full.values(row / 3, k)[period(row)];
    }
  }
  return panel;
}

// The least value of any split into two groups.
double enumerate(const Standardised& data) {
  const int n_units = data.panel.n_units();
  const auto partition = make_partition(data.panel, data.model, Runtime());
  double least = std::numeric_limits<double>::infinity();
  Labels labels(n_units);
  for (int bits = 0; bits < 1 << (n_units - 1); ++bits) {
    for (int unit = 0; unit < n_units; ++unit)
      labels[unit] = (bits >> unit) & 1;
    const int size = std::accumulate(labels.begin(), labels.end(), 0);
    if (std::min(size, n_units - size) < data.model.min_size) continue;
    if (least_effective_size(data.panel, labels) < data.model.min_size - 1e-9)
      continue;
    partition->assign(labels);
    least = std::min(least, partition->value());
  }
  return least;
}

Solution solve(const Standardised& data, const Control& control = {},
               int threads = 1) {
  SearchReport report;
  return search(data, control, threaded(threads), report);
}

}  // namespace

TEST_SUITE_BEGIN("search");

TEST_CASE("the search finds the best of all groupings") {
  for (const char* criterion : {"gfe", "wgfe"}) {
    for (const int options : every_design()) {
      INFO(std::string(criterion), ", ", describe(options));
      Sample sample = draw_sample(criterion, options, {10, 5, 2, 0.5});
      sample.model.min_size = 3;
      const Standardised data =
          standardise(sample.panel, sample.model, Runtime());
      CHECK(solve(data).value == about(enumerate(data), 1e-8));
    }
  }
}

TEST_CASE("each algorithm recovers groups that are far apart") {
  const Sample sample = draw_sample("wgfe", 0, {60, 5, 3, 4});
  const Standardised data = standardise(sample.panel, sample.model, Runtime());
  for (const Algorithm algorithm :
       {Algorithm::kAuto, Algorithm::kVns, Algorithm::kLloyd}) {
    Control control;
    control.algorithm = algorithm;
    const Labels labels = solve(data, control).labels;
    Labels renamed;
    for (const int g : sample.truth) renamed.push_back(labels[g]);
    CHECK(labels == renamed);
  }
}

TEST_CASE("a seed gives one result on any threads and instruction set") {
  for (const int n_units : {80, 17000}) {
    CAPTURE(n_units);
    const Sample sample = draw_sample("wgfe", kGaps, {n_units, 4, 3, 2});
    const Standardised data =
        standardise(sample.panel, sample.model, Runtime());
    const Solution first = solve(data);
    for_each_width([&] {
      const Solution again = solve(data, {}, 3);
      CHECK(again.value == first.value);
      CHECK(again.labels == first.labels);
    });
  }
}

TEST_CASE(
    "tracking finds the groups of a rotating panel, on any instruction set") {
  const Sample sample = draw_sample("wgfe", 0, {380, 21, 2, 4});
  const Standardised data =
      standardise(rotate(sample.panel), sample.model, Runtime());
  const auto truth = make_partition(data.panel, data.model, Runtime());
  truth->assign(sample.truth);
  Control control;
  control.starts = 2;
  const Solution first = solve(data, control);
  CHECK(first.value <= truth->value() * (1 + 1e-9));
  for_each_width(
      [&] { CHECK(solve(data, control, 2).labels == first.labels); });
}

TEST_CASE("groups are paired by the units that they share") {
  CHECK(match_groups({0, 0, 0, 1, 1, 2}, {2, 2, 0, 2, 0, 0}, 4) ==
        std::vector<int>{2, 0, 1, 3});
  CHECK(pair_groups({{0.3, 0, 0}, {0.2, 1, 0}, {0.1, 1, 2}}, 3) ==
        std::vector<int>{0, 2, 1});
}

TEST_SUITE_END();

}  // namespace wgfe::test

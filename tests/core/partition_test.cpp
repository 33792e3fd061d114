#include "designs.h"
#include "oracles.h"
#include "partition/criterion.h"
#include "search/descent.h"

namespace wgfe::test {

namespace {

// Calls body(data, partition) at a poor grouping, for GFE and WGFE on every
// design.
void for_each_partition(
    Size size,
    const std::function<void(const Standardised&, Partition&)>& body) {
  for (const char* criterion : {"gfe", "wgfe"}) {
    for (const int options : every_design()) {
      INFO(std::string(criterion), ", ", describe(options));
      Sample sample = draw_sample(criterion, options, size);
      sample.model.min_size = 4;  // so that no group fits exactly
      const Standardised data =
          standardise(sample.panel, sample.model, Runtime());
      const auto partition = make_partition(data.panel, data.model, Runtime());
      std::sort(sample.truth.begin(), sample.truth.end());
      partition->assign(sample.truth);
      body(data, *partition);
    }
  }
}

double recomputed(const Standardised& data, const Labels& labels) {
  return dummy_fit(data.panel, data.model, labels).value;
}

}  // namespace

TEST_SUITE_BEGIN("partition");

TEST_CASE("a sweep never proposes a rise, and its value can be recomputed") {
  for_each_partition({}, [](const Standardised& data, Partition& partition) {
    CHECK(partition.value() == about(recomputed(data, partition.labels())));
    int sweeps = 0;
    for (bool fell = true; fell; ++sweeps) {
      const double before = partition.value();
      fell = partition.step();
      CHECK(partition.proposed_value() <= before + 1e-12);
      // Between descents the absorbed factors' effects are held fixed.
      if (data.panel.n_factors() > 0) continue;
      CHECK(partition.value() == about(recomputed(data, partition.labels())));
    }
    CHECK(sweeps > 1);
  });
}

TEST_CASE("no single move improves on a local minimum") {
  for_each_partition({16}, [](const Standardised& data, Partition& partition) {
    descend_to_local_minimum(partition, true);
    const Labels& labels = partition.labels();
    const double value = recomputed(data, labels);
    CHECK(partition.value() == about(value));
    for (int unit = 0; unit < data.panel.n_units(); ++unit) {
      const auto size = std::count(labels.begin(), labels.end(), labels[unit]);
      REQUIRE(size >= data.model.min_size);
      for (int shift = 1; shift < 3 && size > data.model.min_size; ++shift) {
        Labels moved = labels;
        moved[unit] = (labels[unit] + shift) % 3;
        CHECK(recomputed(data, moved) > value - 1e-9);
      }
    }
  });
}

TEST_CASE("a descent with momentum ends at a value that can be recomputed") {
  for (const int options : std::vector<int>{0, kGaps | kRowWeights}) {
    const Sample sample = draw_sample("wgfe", options, {4000});
    const Standardised data =
        standardise(sample.panel, sample.model, Runtime());
    const auto partition = make_partition(data.panel, data.model, Runtime());
    partition->assign(sample.truth);
    const double start = partition->value();
    momentum_descent(*partition);
    descend_to_local_minimum(*partition);
    const double minimum = partition->value();
    CHECK(minimum < start);
    CHECK(minimum == about(recomputed(data, partition->labels())));
    CHECK_FALSE(partition->step());
  }
}

TEST_CASE("the assignment rule completes and repairs a grouping") {
  Sample sample = draw_sample("wgfe", kGaps, {21, 4, 3, 30});
  sample.model.min_size = 3;
  const Standardised data = standardise(sample.panel, sample.model, Runtime());
  const auto partition = make_partition(data.panel, data.model, Runtime());
  partition->assign(sample.truth);
  Solution solution;
  partition->save(solution);
  const auto assigner = make_assigner(data.panel, data.model, Runtime());
  assigner->set(solution.parameters);
  Labels labels(21, kUnassigned);
  assigner->complete(labels);
  CHECK(labels == sample.truth);
  std::replace(labels.begin(), labels.end(), 2, 0);
  assigner->repair(labels);
  CHECK(std::count(labels.begin(), labels.end(), 2) == 3);
  for (int unit = 0; unit < 21; ++unit) {
    if (labels[unit] == 2) CHECK(sample.truth[unit] == 2);
  }
}

TEST_SUITE_END();

}  // namespace wgfe::test

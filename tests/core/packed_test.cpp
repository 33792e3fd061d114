// The packed forms that steer the search, against the plain ones.
#include "designs.h"
#include "effects/packed_panel.h"
#include "effects/standardise.h"
#include "partition/criterion.h"
#include "search/descent.h"
#include "search/separation.h"
#include "squares/statistics.h"

namespace wgfe::test {

namespace {

constexpr int kUnits = 203;  // which leaves the last tile part empty

// Calls body(data, packed panel, a random grouping) for each kind of panel that
// can be packed, on each instruction set.
template <class Body>
void for_each_packed(Body body) {
  for (const char* criterion : {"gfe", "wgfe"}) {
    for (const int options :
         {0, +kGaps, +kUnitWeights, +kRowWeights, +kUnitEffects,
          kGaps | kRowWeights, kGaps | kUnitEffects,
          kLinearPaths | kGroupSlope}) {
      INFO(std::string(criterion), ", ", describe(options));
      const Sample sample = draw_sample(criterion, options, {kUnits, 5, 6});
      const Standardised data =
          standardise(sample.panel, sample.model, Runtime());
      Random random(options);
      Labels labels(kUnits);
      for (int& label : labels) label = random.below(6);
      for_each_width([&] {
        const Panel packed = pack(data.panel, data.model);
        REQUIRE(packed.packed() != nullptr);
        body(data, packed, labels);
      });
    }
  }
}

Solution solution_at(const Standardised& data, const Labels& labels) {
  const auto partition = make_partition(data.panel, data.model, Runtime());
  partition->assign(labels);
  Solution solution;
  partition->save(solution);
  return solution;
}

}  // namespace

TEST_SUITE_BEGIN("squares");

TEST_CASE("packed moments give the rows' statistics after many moves") {
  for_each_packed(
      [](const Standardised& data, const Panel& packed, Labels labels) {
        Statistics sums(packed, data.model);
        sums.rebuild(labels, Runtime());
        for (int unit = 0; unit < kUnits; unit += 2) {
          if (labels[unit] == unit % 5) continue;
          sums.shift(unit, labels[unit], unit % 5);
          labels[unit] = unit % 5;
        }
        sums.refresh();
        Statistics plain(data.panel, data.model);
        plain.rebuild(labels, Runtime());
        plain.refresh();
        for (int g = 0; g < data.model.n_groups; ++g) {
          const GroupStatistics& ours = sums.groups()[g];
          const GroupStatistics& theirs = plain.groups()[g];
          CHECK(ours.mass == about(theirs.mass));
          CHECK(gap(ours.count, theirs.count) < 1e-12);
          CHECK(gap(ours.effects, theirs.effects) < 1e-12);
          CHECK(gap(ours.scatter, theirs.scatter) < 1e-12);
        }
      });
}

TEST_CASE("the shortlist leaves out no unit that gains from a move") {
  for_each_packed(
      [](const Standardised& data, const Panel& packed, const Labels& labels) {
        const auto fast = make_partition(packed, data.model, Runtime());
        fast->assign(labels);
        REQUIRE(fast->step());
        while (fast->step()) {
        }
        const auto plain = make_partition(data.panel, data.model, Runtime());
        plain->assign(fast->labels());
        CHECK(fast->value() == about(plain->value()));
        CHECK_FALSE(plain->step());
      });
}

TEST_SUITE_END();
TEST_SUITE_BEGIN("search");

TEST_CASE("only groups that are far apart count as separated") {
  const auto separated = [](double separation, int extra_groups) {
    Sample sample = draw_sample("gfe", 0, {900, 6, 3, separation});
    sample.model.n_groups += extra_groups;
    for (int unit = 0; extra_groups > 0 && unit < 900; unit += 2) {
      if (sample.truth[unit] == 0) sample.truth[unit] = 3;
    }
    const Standardised data =
        standardise(sample.panel, sample.model, Runtime());
    const auto partition = make_partition(data.panel, data.model, Runtime());
    partition->assign(sample.truth);
    descend_to_local_minimum(*partition);
    return is_separated(data.panel, data.model,
                        solution_at(data, partition->labels()),
                        *make_assigner(data.panel, data.model, Runtime()));
  };
  CHECK(separated(8, 0));
  CHECK_FALSE(separated(8, 1));
  CHECK_FALSE(separated(0.5, 0));
}

TEST_SUITE_END();

}  // namespace wgfe::test

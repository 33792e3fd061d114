#include "designs.h"
#include "effects/absorber.h"
#include "effects/standardise.h"
#include "oracles.h"
#include "resample/resample.h"

namespace wgfe::test {

TEST_SUITE_BEGIN("data");

TEST_CASE("the absorber leaves what a regression on dummies leaves") {
  for (const int options : every_design()) {
    INFO(describe(options));
    const auto [panel, model, truth] = draw_sample("gfe", options);
    const Absorber absorber(panel, truth, model, Runtime());
    const Matrix dummies = effect_columns(panel, model, truth);
    Matrix block = absorber.new_block();
    for (int k = 0; k < panel.n_variables(); ++k) {
      Vector left;
      for (int unit = 0; unit < panel.n_units(); ++unit) {
        absorber.deviations(unit, block);
        left.insert(left.end(), block.col(k),
                    block.col(k) + panel.length(unit));
      }
      CHECK(gap(left,
                least_squares(dummies, variable(panel, k), row_weights(panel))
                    .residuals) < 1e-8);
    }
  }
}

TEST_CASE("standardising only rescales a grouping's criterion") {
  for (const int options : every_design()) {
    INFO(describe(options));
    const auto [panel, model, truth] = draw_sample("wgfe", options);
    const Standardised data = standardise(panel, model, Runtime());
    CHECK(data.scale * dummy_fit(data.panel, data.model, truth).value ==
          about(dummy_fit(panel, model, truth).value));
  }
}

TEST_CASE("standardised variables are orthonormal, with aliased ones gone") {
  auto [panel, model, truth] = draw_sample("gfe", kGaps);
  Panel repeated = panel.pick({0, 1, 0, 2});
  const Panel data = standardise(repeated, model, Runtime()).panel;
  REQUIRE(data.n_variables() == 3);
  for (int j = 0; j < 3; ++j) {
    for (int k = 0; k <= j; ++k) {
      CHECK(dot(data.column(j), data.column(k), data.n_rows()) ==
            about(j == k ? data.n_rows() : 0));
    }
  }
}

TEST_CASE("selected units keep their rows, periods and roles") {
  const Panel panel = draw_sample("gfe", kGaps | kRowWeights | kFactor).panel;
  const Units units{7, 2, 7};
  const Panel part = panel.select(units);
  REQUIRE(part.n_units() == 3);
  for (int i = 0; i < 3; ++i) {
    REQUIRE(part.length(i) == panel.length(units[i]));
    for (int r = 0; r < part.length(i); ++r) {
      const int row = part.first_row(i) + r;
      const int source = panel.first_row(units[i]) + r;
      CHECK(part.periods(i)[r] == panel.periods(units[i])[r]);
      CHECK(part.column(2)[row] == panel.column(2)[source]);
      CHECK(part.factor(0).level[row] == panel.factor(0).level[source]);
      CHECK(part.weight(row) * part.weight_scale() ==
            about(panel.weight(source)));
    }
  }
}

TEST_CASE("a range of periods selects just the rows in it") {
  for (const int options : std::vector<int>{0, kGaps}) {
    const Panel panel = draw_sample("gfe", options, {20, 8}).panel;
    const Units units{7, 2, 11};
    for (const int from : {0, 2}) {
      std::vector<std::pair<int, double>> expected;
      for (const int unit : units) {
        for (int r = 0; r < panel.length(unit); ++r) {
          const int t = panel.periods(unit)[r];
          if (t < from || t >= 6) continue;
          expected.emplace_back(t, panel.values(unit, 2)[r]);
        }
      }
      const Panel part = panel.select(units, from, 6, 6);
      std::vector<std::pair<int, double>> found;
      for (int i = 0; i < part.n_units(); ++i) {
        for (int r = 0; r < part.length(i); ++r) {
          found.emplace_back(part.periods(i)[r], part.values(i, 2)[r]);
        }
      }
      CHECK(found == expected);
    }
  }
}

TEST_CASE("a bootstrap sample takes whole clusters") {
  const Panel panel = draw_sample("gfe", kClusters, {40}).panel;
  Random random(1);
  const Draw draw = draw_units(panel, random);
  REQUIRE(draw.units.size() % 2 == 0);
  CHECK(draw.units.size() < 40);
  for (int i = 0; i < draw.panel.n_units(); i += 2) {
    CHECK(panel.cluster(draw.units[i]) == panel.cluster(draw.units[i + 1]));
    CHECK(draw.panel.total_weight(i) == draw.panel.total_weight(i + 1));
  }
}

TEST_SUITE_END();

}  // namespace wgfe::test

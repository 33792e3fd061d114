#include "base/outer_products.h"
#include "designs.h"
#include "effects/path_equations.h"
#include "effects/standardise.h"
#include "oracles.h"
#include "squares/move_prices.h"
#include "squares/move_screen.h"
#include "squares/slope_solver.h"

namespace wgfe::test {

namespace {

Standardised standardised(const Sample& sample) {
  return standardise(sample.panel, sample.model, Runtime());
}

std::unique_ptr<Statistics> statistics_at(const Standardised& data,
                                          const Labels& labels) {
  auto statistics = has_cell_means(data.panel, data.model)
                        ? cell_statistics(data.panel, data.model)
                        : term_statistics(data.panel, data.model);
  statistics->rebuild(labels, Runtime());
  statistics->refresh();
  return statistics;
}

// Each group's SSR at fixed slopes, with its effects fitted afresh.
Vector ssr_at_slopes(const Standardised& data, const Labels& labels,
                     const Matrix& coefs) {
  const Panel& panel = data.panel;
  Vector net(panel.n_rows());
  for (int unit = 0; unit < panel.n_units(); ++unit) {
    for (int k = 0; k < panel.n_variables(); ++k) {
      add_scaled(&net[panel.first_row(unit)], coefs(k, labels[unit]),
                 panel.values(unit, k), panel.length(unit));
    }
  }
  const LeastSquares fit = least_squares(
      effect_columns(panel, data.model, labels), net, row_weights(panel));
  return sum_by_group(panel, data.model, labels, fit.residuals).ssr;
}

// What the kernel is to find for a unit that joins group g.
double joining_distance(const Sample& sample, const GroupDistances& distances,
                        int unit, int g) {
  const Panel& panel = sample.panel;
  const GroupTables& tables = distances.tables();
  const Shape shape = shape_of(panel, sample.model);
  double squares = 0;
  double sum = 0;
  double total = 0;
  for (int r = 0; r < panel.length(unit); ++r) {
    const int row = panel.first_row(unit) + r;
    const int t = panel.periods(unit)[r];
    const int cell = shape == Shape::kBalanced ? 0 : t;
    const double w = panel.weight(row);
    const double factor =
        panel.weighted()
            ? w / (tables.join(g, cell) + w * tables.leave(g, cell))
            : tables.join(g, cell);
    const double residual = distances.residual(row, t, g);
    squares += factor * square(residual);
    sum += factor * residual;
    total += factor;
  }
  return shape == Shape::kTwoWay ? squares - square(sum) / total : squares;
}

// The distances of all units from random groups, each checked on the way.
Vector checked_distances(const Sample& sample) {
  const int n_groups = sample.model.n_groups;
  GroupDistances distances(sample.panel, sample.model);
  Random random(1);
  Matrix coefs(3, n_groups, 1);
  for (int g = 0; g < n_groups; ++g) {
    coefs(0, g) = sample.model.n_group_slopes > 0 ? random.normal() : -0.7;
    GroupTables& tables = distances.tables();
    for (Matrix* table : {&tables.centre, &tables.join, &tables.leave}) {
      for (int t = 0; t < table->cols(); ++t) (*table)(g, t) = random.uniform();
    }
  }
  distances.set_slopes(coefs, Runtime());
  Vector found;
  Vector expected;
  Vector join(distances.n_lanes());
  Vector leave(distances.n_lanes());
  for (int unit = 0; unit < sample.panel.n_units(); ++unit) {
    distances.distances(unit, join.data(), leave.data());
    for (int g = 0; g < n_groups; ++g) {
      found.push_back(join[g]);
      expected.push_back(joining_distance(sample, distances, unit, g));
    }
  }
  CHECK(gap(found, expected) < 1e-13);
  return found;
}

}  // namespace

TEST_SUITE_BEGIN("squares");

TEST_CASE(
    "every kernel agrees with a scalar loop, and all give the same bits") {
  for (const int options : std::vector<int>{
           0, kGaps, kGroupSlope, kUnitWeights, kGaps | kUnitEffects,
           kGaps | kRowWeights | kGroupSlope, kRowWeights | kUnitEffects}) {
    for (const int n_groups : {1, 2, 3, 5, 9, 17, 51}) {
      INFO(describe(options), ", groups: ", n_groups);
      const Sample sample = draw_sample("gfe", options, {7, 5, n_groups});
      Vector narrowest;
      for_each_width([&] {
        const Vector found = checked_distances(sample);
        if (narrowest.empty()) narrowest = found;
        CHECK(found == narrowest);
      });
    }
  }
}

TEST_CASE("outer products agree with Eigen") {
  Random random(1);
  for (const int size : {1, 4, 7, 13, 22}) {
    const int padded = (size + kRowPadding - 1) / kRowPadding * kRowPadding;
    const Vector weights{0.5, -1, 2, 1, 3};
    Matrix rows(padded, 5);
    Matrix weighted = rows;
    for (int r = 0; r < 5; ++r) {
      for (int k = 0; k < size; ++k) rows(k, r) = random.normal();
      add_scaled(weighted.col(r), weights[r], rows.col(r), size);
    }
    const Matrix expected = weighted * transpose(rows);
    for_each_width([&] {
      Matrix scatter(size, size, 1);
      add_outer_products(rows, weights.data(), 5, scatter);
      for (int j = 0; j < size; ++j) {
        for (int i = j; i < size; ++i)
          CHECK(scatter(i, j) == about(1 + expected(i, j)));
      }
    });
  }
}

TEST_CASE("statistics that follow many moves give the regression on dummies") {
  for (const char* criterion : {"gfe", "wgfe"}) {
    for (const int options : every_design()) {
      if (options & kFactor) continue;  // the partition solves for these
      INFO(std::string(criterion), ", ", describe(options));
      const Sample sample = draw_sample(criterion, options, {36});
      const Standardised data = standardised(sample);
      Labels labels = sample.truth;
      const auto statistics = statistics_at(data, labels);
      Random random(2);
      for (int move = 0; move < 200; ++move) {
        const int unit = 9 + random.below(27);
        statistics->update(unit, labels[unit], -1);
        labels[unit] = random.below(3);
        statistics->update(unit, labels[unit], 1);
      }
      statistics->refresh();
      SlopeSolver solver(3, data.model);
      const DummyFit expected = dummy_fit(data.panel, data.model, labels);
      CHECK(solver.solve(statistics->groups()) / data.panel.n_rows() ==
            about(expected.value));
      CHECK(-solver.residual_coefs()(0, 0) == about(expected.coefs[0], 1e-5));
      CHECK(solver.ssr(2) == about(expected.ssr[2], 1e-5));
    }
  }
}

TEST_CASE("where effects are cell means, a move is priced at its true change") {
  for (const char* criterion : {"gfe", "wgfe"}) {
    for (const int options : every_design()) {
      INFO(std::string(criterion), ", ", describe(options));
      const Sample sample = draw_sample(criterion, options);
      const Standardised data = standardised(sample);
      if (options & kFactor || !has_cell_means(data.panel, data.model))
        continue;
      const auto statistics = statistics_at(data, sample.truth);
      SlopeSolver solver(3, data.model);
      solver.solve(statistics->groups());
      const Matrix& coefs = solver.residual_coefs();
      MovePrices prices(data.panel, data.model);
      prices.distances().set_slopes(coefs, Runtime());
      for (int g = 0; g < 3; ++g) {
        prices.tabulate(g, statistics->groups()[g], coefs.col(g),
                        solver.ssr(g));
      }
      // Each move is made, so the later prices rest on updated tables.
      Labels labels = sample.truth;
      Vector join(prices.distances().n_lanes());
      Vector leave = join;
      for (const int unit : {0, 1, 5, 10, 0, 17}) {
        const int from = labels[unit];
        const int to = (from + 1) % 3;
        const Vector before = ssr_at_slopes(data, labels, coefs);
        labels[unit] = to;
        const Vector after = ssr_at_slopes(data, labels, coefs);
        prices.distances().distances(unit, join.data(), leave.data());
        prices.best_group(unit, from, join.data(), leave.data(), 0);
        CHECK(join[to] == about(after[to] - before[to]));
        CHECK(leave[from] == about(before[from] - after[from]));
        prices.retabulate(unit, from, -1, leave[from]);
        prices.retabulate(unit, to, 1, join[to]);
      }
    }
  }
}

TEST_SUITE_END();

// Weights of 1 change nothing, but make the screen read every unit's rows.
TEST_CASE("the screen's shortcut on many units passes the same moves") {
  const Sample sample = draw_sample("wgfe", kGaps, {20000, 4, 3});
  const Standardised plain = standardised(sample);
  Standardised weighted = plain;
  weighted.panel.set_weights(Vector(plain.panel.n_rows(), 1.0));
  const auto passed = [&](const Standardised& data) {
    const auto statistics = statistics_at(data, sample.truth);
    SlopeSolver solver(data.panel.n_variables(), data.model);
    solver.solve(statistics->groups(), {});
    MovePrices prices(data.panel, data.model);
    prices.distances().set_slopes(solver.residual_coefs(), Runtime());
    for (int g = 0; g < data.model.n_groups; ++g) {
      prices.tabulate(g, statistics->groups()[g],
                      solver.residual_coefs().col(g), solver.ssr(g));
    }
    MoveScreen screen(data.panel, data.model, prices);
    screen.prepare(statistics->groups(), solver, Runtime());
    std::vector<std::vector<int>> moves(data.panel.n_units());
    Vector scratch;
    for (int unit = 0; unit < data.panel.n_units(); ++unit) {
      screen.screen(unit, sample.truth[unit], 0, scratch, moves[unit]);
    }
    return moves;
  };
  const auto moves = passed(plain);
  const auto staying =
      std::count(moves.begin(), moves.end(), std::vector<int>());
  CHECK(staying > 1000);
  CHECK(staying < 19000);
  CHECK(moves == passed(weighted));
}

}  // namespace wgfe::test

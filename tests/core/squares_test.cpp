#include "base/outer_products.h"
#include "designs.h"
#include "effects/dummies.h"
#include "effects/path_equations.h"
#include "effects/standardise.h"
#include "fit/fit.h"
#include "oracles.h"
#include "partition/criterion.h"
#include "squares/move_prices.h"
#include "squares/slope_solver.h"

namespace wgfe::test {

namespace {

Standardised standardised(const Sample& sample) {
  return standardise(sample.panel, sample.model, Runtime());
}

Statistics statistics_at(const Standardised& data, const Labels& labels) {
  Statistics statistics(data.panel, data.model);
  statistics.rebuild(labels, Runtime());
  statistics.refresh();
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

// Formula (1) of squares/README.md, for a unit that joins (sign 1) or leaves.
double scalar_distance(const Sample& sample, const GroupDistances& distances,
                       int unit, int g, int sign) {
  const Panel& panel = sample.panel;
  const LaneTable& counts = distances.tables().count;
  double squares = 0;
  double sum = 0;
  double total = 0;
  for (int r = 0; r < panel.length(unit); ++r) {
    const int row = panel.first_row(unit) + r;
    const int t = panel.periods(unit)[r];
    const double count = counts(g, std::min(t, counts.n_columns - 1));
    const double w = panel.weight(row);
    const double factor = w * count / (count + sign * w);
    const double residual = distances.residual(row, t, g);
    squares += factor * square(residual);
    sum += factor * residual;
    total += factor;
  }
  return needs_two_way(panel, sample.model) ? squares - square(sum) / total
                                            : squares;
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
    for (LaneTable* table : {&tables.centre, &tables.count}) {
      for (int t = 0; t < table->n_columns; ++t)
        (*table)(g, t) = 3 + random.uniform();
    }
  }
  distances.set_slopes(coefs, Runtime());
  Vector found;
  Vector expected;
  Vector out(distances.n_lanes());
  for (int unit = 0; unit < sample.panel.n_units(); ++unit) {
    const int own = sample.truth[unit];
    distances.measure(unit, own, out.data());
    for (int g = 0; g < n_groups; ++g) {
      found.push_back(out[g]);
      expected.push_back(
          scalar_distance(sample, distances, unit, g, g == own ? -1 : 1));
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
      Statistics statistics = statistics_at(data, labels);
      Random random(2);
      for (int move = 0; move < 200; ++move) {
        const int unit = 9 + random.below(27);
        const int to = (labels[unit] + 1 + random.below(2)) % 3;
        statistics.shift(unit, labels[unit], to);
        labels[unit] = to;
      }
      statistics.refresh();
      SlopeSolver solver(3, data.model);
      const DummyFit expected = dummy_fit(data.panel, data.model, labels);
      CHECK(solver.solve(statistics.groups()) / data.panel.n_rows() ==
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
      Statistics statistics = statistics_at(data, sample.truth);
      SlopeSolver solver(3, data.model);
      solver.solve(statistics.groups());
      const Matrix& coefs = solver.residual_coefs();
      MovePrices prices(data.panel, data.model);
      prices.set_slopes(coefs, Runtime());
      for (int g = 0; g < 3; ++g) {
        prices.tabulate(g, statistics.groups()[g], coefs.col(g), solver.ssr(g));
      }
      // Each move is made, so the later prices rest on updated tables.
      Labels labels = sample.truth;
      Vector distances(prices.n_lanes());
      for (const int unit : {0, 1, 5, 10, 0, 17}) {
        const int from = labels[unit];
        const int to = (from + 1) % 3;
        const Vector before = ssr_at_slopes(data, labels, coefs);
        labels[unit] = to;
        const Vector after = ssr_at_slopes(data, labels, coefs);
        prices.measure(unit, from, distances.data());
        CHECK(distances[to] == about(after[to] - before[to]));
        CHECK(distances[from] == about(before[from] - after[from]));
        prices.retabulate(unit, from, -1, distances[from]);
        prices.retabulate(unit, to, 1, distances[to]);
      }
    }
  }
}

TEST_CASE("the screen passes every move that gains once the slopes follow") {
  int gaining = 0;
  int ruled_out = 0;
  for (const char* criterion : {"gfe", "wgfe"}) {
    for (const int options : every_design()) {
      if (options & kFactor) continue;
      INFO(std::string(criterion), ", ", describe(options));
      const Sample sample = draw_sample(criterion, options, {90});
      const Standardised data = standardised(sample);
      const auto partition = make_partition(data.panel, data.model, Runtime());
      partition->assign(sample.truth);
      partition->prepare_candidates();
      Partition::Candidates passed;
      for (int move = 0; move < 180; ++move) {
        const int unit = move / 2;
        const int own = sample.truth[unit];
        const int to = (own + 1 + move % 2) % 3;
        partition->candidate_moves(unit, passed);
        partition->shift(unit, own, to);
        const bool gains = partition->solve({}) < partition->value();
        partition->shift(unit, to, own);
        const bool out =
            std::count(passed.groups.begin(), passed.groups.end(), to) == 0;
        CHECK_FALSE((gains && out));
        gaining += gains ? 1 : 0;
        ruled_out += out ? 1 : 0;
      }
    }
  }
  CHECK(gaining > 100);
  CHECK(ruled_out > 2000);
}

TEST_CASE("absorbing dummies changes no grouping's criterion") {
  for (const int options :
       {0, kGaps | kRowWeights | kGroupSlope, kLinearPaths | kUnitEffects}) {
    INFO(describe(options));
    const auto [panel, model, truth] = draw_sample("wgfe", options, {45});
    Matrix dummies(panel.n_rows(), 31);
    for (int row = 0; row < panel.n_rows(); ++row)
      dummies(row, row * 7 % 31) = 1;
    Panel wide = panel.head(1);
    for (int k = 1; k < 31; ++k) wide.borrow_column(dummies.col(k));
    wide.borrow_column(panel.column(1));
    wide.borrow_column(panel.column(2));
    const Panel absorbed = absorb_dummies(wide, model);
    CHECK(absorbed.n_variables() == 3);
    const Standardised data = standardise(absorbed, model, Runtime());
    const auto partition = make_partition(data.panel, data.model, Runtime());
    partition->assign(truth);
    CHECK(data.scale * partition->value() ==
          about(dummy_fit(wide, model, truth).value));
    // A row with two of them splits the run.
    std::fill_n(dummies.col(15), 31, 1.0);
    CHECK(absorb_dummies(wide, model).n_factors() == 0);
  }
}

TEST_CASE(
    "threads change no bit of a fit with factors, weights or instruments") {
  const auto slopes = [](const Job& job, int threads) {
    return Fit(job, threaded(threads)).estimate().slopes;
  };
  for (const int options :
       {kFactor | kRowWeights, kGaps | kUnitEffects | kUnitWeights}) {
    INFO(describe(options));
    auto [panel, model, truth] = draw_sample("wgfe", options, {30, 4, 3, 3});
    Control control;
    control.starts = 3;
    CHECK(slopes({panel, model, control}, 1) ==
          slopes({panel, model, control}, 3));
    model.n_endogenous = model.n_instruments = 1;
    CHECK(slopes({panel, model, control}, 1) ==
          slopes({panel, model, control}, 3));
  }
}

TEST_CASE("sums over blocks of units agree on any number of threads") {
  const Sample sample =
      draw_sample("wgfe", kGaps | kRowWeights | kFactor, {16400, 3, 2, 6});
  const auto descended = [&](int threads) {
    const Runtime runtime = threaded(threads);
    const Standardised data = standardise(sample.panel, sample.model, runtime);
    const auto partition = make_partition(data.panel, data.model, runtime);
    partition->assign(sample.truth);
    partition->prepare_candidates();
    partition->batch_sweep();
    partition->refit();
    return std::pair(partition->value(), partition->preferred());
  };
  CHECK(descended(1) == descended(3));
}

TEST_SUITE_END();

}  // namespace wgfe::test

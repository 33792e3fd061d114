#include "base/floating_point.h"
#include "corrections/probability_errors.h"

#include "base/wide.h"
#include "likelihood/curvature.h"
#include "mixture/mixture_errors.h"

namespace wgfe {

namespace {

// D', with a column for each sum. Units with one copy add nothing.
Matrix derivatives_of_sums(MixtureFit& mixture, const Spread& spread,
                           const CopyTerms& copies) {
  Likelihood& likelihood = mixture.local().likelihood();
  const TiledPanel& data = likelihood.problem().data;
  const int size = likelihood.index().size();
  std::vector<Matrix> parts(likelihood.n_blocks(),
                            Matrix(size, copies.n_sums()));
  // terms_of(unit, add) calls add(sum, term) for what multiplies the score.
  const auto add_products = [&](const Labels& pinned, auto terms_of) {
    likelihood.pin(pinned);
    const auto each = [&](int block, int slot, const Vector& score) {
      const int unit = data.unit(slot);
      if (spread.first_copy[unit + 1] - spread.first_copy[unit] == 1) return;
      // Both the score and the terms hold the unit's weight.
      const double per_weight = 1 / data.weight(slot);
      with_widest([&](auto width) {
        terms_of(unit, [&](int sum, double term) {
          if (term == 0) return;
          wide_add<width>(parts[block].col(sum), term * per_weight,
                          score.data(), size);
        });
      });
    };
    over_scores(likelihood, mixture.maximum().values, each);
  };
  for (int g = 0; g < likelihood.index().model.n_groups; ++g) {
    add_products(Labels(data.n_units(), g), [&](int unit, auto add) {
      const int copy = spread.copy_in(unit, g);
      if (copy >= 0) copies.each_term(copy, add);
    });
  }
  // This pass also leaves the likelihood as it was.
  add_products(mixture.maximum().pinned, [&](int unit, auto add) {
    copies.each_term_of_unit(unit,
                             [&](int sum, double term) { add(sum, -term); });
  });
  for (std::size_t b = 1; b < parts.size(); ++b) parts[0].add(parts[b]);
  return std::move(parts[0]);
}

}  // namespace

Matrix moves_through_mixture(MixtureFit& mixture, const Spread& spread,
                             const CopyTerms& copies) {
  Matrix derivatives = derivatives_of_sums(mixture, spread, copies);
  const SparseLdl hessian = factorise_hessian(mixture);
  Likelihood& likelihood = mixture.local().likelihood();
  const TiledPanel& data = likelihood.problem().data;
  likelihood.runtime().run(copies.n_sums(),
                           [&](int j) { hessian.solve(derivatives.col(j)); });
  const Matrix response = transposed(derivatives);
  Matrix moves(copies.n_sums(), data.n_units());
  const auto each = [&](int /*block*/, int slot, const Vector& score) {
    multiply(response, score.data(), moves.col(data.unit(slot)));
  };
  over_scores(likelihood, mixture.maximum().values, each);
  return moves;
}

}  // namespace wgfe

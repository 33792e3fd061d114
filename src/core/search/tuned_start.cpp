#include "base/floating_point.h"
#include "search/tuned_start.h"

#include "effects/packed_panel.h"
#include "search/subsample.h"
#include "search/tuning.h"

namespace wgfe {

namespace {

// The sizes of the subsamples. A second lies midway on a log scale.
std::vector<int> stage_sizes(const Panel& panel, const Model& model) {
  const int least = least_subsample(panel, model);
  const double ratio = 1.0 * panel.n_units() / least;
  std::vector<int> sizes;
  if (ratio < tuning::kOneSubsampleFrom) return sizes;
  sizes.push_back(least);
  if (ratio >= tuning::kTwoSubsamplesFrom) {
    sizes.push_back(static_cast<int>(least * std::sqrt(ratio)));
  }
  return sizes;
}

}  // namespace

StartResult tuned_start(const Panel& panel, const Model& model,
                        const SlopeSource& slopes, const StartPlan& plan,
                        const std::atomic<bool>& unwanted,
                        const Runtime& runtime) {
  Random random(plan.seed);
  StartResult result;
  std::vector<Solution> candidates;
  const std::vector<int> sizes = stage_sizes(panel, model);
  Budget budget = plan.budget;
  for (const int size : sizes) {
    budget.work = plan.budget.work * tuning::kWorkPerSubsample;
    const Model scaled = shrink(model, panel, size);
    const Panel stage = pack(subsample(panel, size, random), scaled);
    GeneticSearch genetic(stage, scaled, budget, random.bits(), unwanted,
                          runtime);
    if (candidates.empty()) genetic.populate(slopes);
    genetic.carry_over(candidates);
    genetic.evolve();
    candidates = genetic.population();
    prune(budget.population, candidates);
    result.work += genetic.work();
    result.separated = genetic.separated();
    if (result.separated) break;
  }
  budget.work = plan.budget.work - result.work;
  GeneticSearch genetic(panel, model, budget, random.bits(), unwanted, runtime);
  genetic.carry_over(candidates);
  for (const Labels& labels : plan.warm) genetic.introduce(labels);
  if (candidates.empty()) genetic.populate(slopes);
  // There is no more to find if the groups stay separated on all units, or if
  // a large subsample left the best grouping without a rival.
  const bool unrivalled = sizes.size() > 1 && candidates.size() == 1;
  if (result.separated ? !genetic.separated() : !unrivalled) genetic.evolve();
  result.solution = genetic.refine();
  result.work += genetic.work();
  result.separated = genetic.separated();
  return result;
}

}  // namespace wgfe

#include "base/floating_point.h"
#include "search/paper_search.h"

#include "search/descent.h"

namespace wgfe {

namespace {

void lloyd(Partition& partition) {
  while (lloyd_step(partition)) {
  }
}

// Sends `count` random units each to another random group.
void jump(const Model& model, int count, Random& random, Labels& labels) {
  const auto n_units = static_cast<int>(labels.size());
  for (const int unit :
       sample_units(n_units, std::min(count, n_units), random)) {
    labels[unit] =
        (labels[unit] + 1 + random.below(model.n_groups - 1)) % model.n_groups;
  }
  fill_groups(model, random, labels);
}

}  // namespace

Solution paper_start(const Panel& panel, const Model& model,
                     const Control& control, const SlopeSource& slopes,
                     const Labels* warm, Seed seed, const Runtime& runtime) {
  Random random(seed);
  Labels labels;
  if (warm != nullptr) {
    labels = *warm;
    fill_groups(model, random, labels);
  } else {
    const auto assigner = make_assigner(panel, model, runtime);
    seed_groups(panel, model, slopes.draw(random), 0, *assigner, random,
                labels);
  }
  const auto partition = make_partition(panel, model, runtime);
  partition->assign(labels);
  if (control.algorithm == Algorithm::kLloyd) lloyd(*partition);
  Solution best;
  partition->save(best);
  if (control.algorithm == Algorithm::kLloyd) return best;

  for (int iteration = 0; iteration < control.iterations; ++iteration) {
    for (int count = 1; count <= control.neighbourhoods; ++count) {
      labels = best.labels;
      jump(model, count, random, labels);
      partition->assign(labels);
      lloyd(*partition);
      descend_to_local_minimum(*partition);
      // The rival is the best so far, not the grouping just after the jump.
      if (clearly_below(partition->value(), best.value)) {
        partition->save(best);
        count = 0;
      }
    }
  }
  return best;
}

}  // namespace wgfe

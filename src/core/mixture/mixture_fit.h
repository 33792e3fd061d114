// A whole fit of the mixture, from the rows to estimates in their own units.
#ifndef WGFE_MIXTURE_MIXTURE_FIT_H_
#define WGFE_MIXTURE_MIXTURE_FIT_H_

#include <optional>

#include "fit/pipeline.h"
#include "mixture/mixture_search.h"

namespace wgfe {

// Each unit is taken to be in its likeliest group wherever one is needed.
struct MixtureEstimate {
  Labels labels;
  Vector slopes;  // as slope_index() lists them; NaN where aliased
  // Periods by groups. Any unit effects average zero over each group's rows.
  Matrix effects;
  Matrix count;               // the rows in each cell
  Vector absorbed;            // the levels of all the factors in one run
  Vector scale;               // s_g
  std::vector<bool> floored;  // whether s_g rests on its penalty
  Vector residuals;           // by row
  Vector unit_effects;        // empty if there are none
  Vector group_rows;          // each group's weighted number of rows
  double objective = 0;       // the penalised log-likelihood
  double log_likelihood = 0;
};

class MixtureFit {
 public:
  // Searches for the groups unless `known` lists them. The weights are rescaled
  // to sum to `total_weight` over the units. Given the maximum of an earlier
  // fit to the same panel, it goes on `from` there without a search.
  MixtureFit(const Panel& panel, const Model& model,
             const MixtureOptions& options, const Control& control,
             const Labels& known, double total_weight, const Runtime& runtime,
             const Candidate* from = nullptr);
  // The likelihood refers to the problem.
  MixtureFit(const MixtureFit&) = delete;
  MixtureFit& operator=(const MixtureFit&) = delete;

  const MixtureEstimate& estimate() const { return estimate_; }
  const SearchReport& report() const { return report_; }
  const Scaling& scaling() const { return scaling_; }
  const Candidate& maximum() const { return maximum_; }
  LocalFit& local() { return *local_; }

  // The units' values of one array of TileState, units by groups.
  Matrix by_unit(LaneArray TileState::*member);
  // The group effects, less the outcome's centre, and the `slopes` that these
  // parameters give in the units of the data. Both are linear in them.
  Matrix in_data_units(const Vector& values, Vector& slopes) const;

 private:
  void read_parameters();
  void find_residuals(const Runtime& runtime);
  void centre_unit_effects();

  Scaling scaling_;
  MixtureProblem problem_;
  SearchReport report_;
  std::optional<LocalFit> local_;
  Candidate maximum_;
  MixtureEstimate estimate_;
};

// A MixtureFit as the bootstrap repeats it, from one start unless the job asks
// for more.
Procedure mixture_procedure(const MixtureOptions& options, double total_weight);

}  // namespace wgfe

#endif  // WGFE_MIXTURE_MIXTURE_FIT_H_

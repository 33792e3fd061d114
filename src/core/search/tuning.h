// The numbers that tune the search. None changes what is estimated, only how
// soon and how surely the best grouping is found. The gains were measured by
// switching one thing off. Judge any change with inst/bench/search.R.
#ifndef WGFE_SEARCH_TUNING_H_
#define WGFE_SEARCH_TUNING_H_

#include <cstddef>

namespace wgfe::tuning {

// ---- Descent ----

// Groupings remembered, so that a descent can stop on an earlier one's path.
// This saves about a tenth of the time on small panels.
constexpr std::size_t kGroupingsRemembered = 1024;
// Up to this many possible moves, the result is checked against every one with
// the slopes solved afresh, which then costs less than one start.
constexpr double kExhaustiveUpTo = 2000;
// Beyond a small panel, a descent gives up once this many more falls like its
// last would leave it above the population's worst: 1.5 times as fast.
constexpr int kSmallPanel = 250;
constexpr double kFallsToCome = 5;
// Momentum follows a sweep with this many moves: twice as fast on thousands of
// units. On all units of a huge panel it lasts while one in so many moves.
constexpr std::size_t kMomentumFrom = 5;
constexpr std::size_t kMomentumOneIn = 300;
// With absorbed factors, the most rounds of moves to which their effects
// adjust. The rounds end once this many gains like the last would not reach the
// cutoff.
constexpr int kLevelRounds = 6;
constexpr double kLevelReach = 3;

// ---- Resolution ----

// Up to this many units, values count as equal only to rounding error. Beyond,
// the resolution widens by so much a unit, up to the coarsest.
constexpr int kExactUpTo = 1000;
constexpr double kResolutionPerUnit = 1e-8;
constexpr double kCoarsest = 1e-4;
// A descent ends on a fall of less than this share of the resolution.
constexpr double kNegligibleFall = 0.1;
// A group fits almost exactly below this sigma, as a share of the one-group
// fit's. Allowing for the solver's error there is up to 6 times as fast.
constexpr double kAlmostExact = 1e-3;
// A start within this many resolutions of the best value is a hit.
constexpr double kResolutionsPerHit = 4;

// ---- New groupings ----
// No one of these moves the average hit rate by more than a few points. But
// without disturbance, k-means++ and the memory of groupings together, a
// start's chance of a hit falls by a third or more on the hardest public
// panels.

// The chances that a child takes groups from a second parent; that it then also
// has a group restarted; and that a child of one parent is disturbed instead.
constexpr double kCrossChance = 0.5;
constexpr double kMutateCrossedChance = 0.4;
constexpr double kPerturbChance = 0.4;
// Some restarts give way to moving a few units at random. With ten groups that
// have their own slopes, that raises the searches' hits from a half to all.
constexpr double kRecentreChance = 0.85;
// On a small panel, one group begins with almost no variance, as units with the
// same outcomes would have. Where such a group is best, this and shared slopes
// raise the searches' hits from 92% to all.
constexpr double kTightSeedChance = 0.3;
// A restarted group is given a small variance: a fifth more hits for WGFE.
constexpr double kTightGroupChance = 0.7;
// The largest disturbances of the slopes and of the effects, in residual
// standard deviations. On more units than kCoarseUnits they are often smaller.
constexpr double kSlopeNoise = 1.2;
constexpr double kEffectNoise = 0.8;
constexpr double kCoarseUnits = 30;
// Some start from slopes of zero: by chance in the paper's algorithms, and in
// turn in the tuned search. Regressors that follow the groups' paths take those
// paths out of the pooled residuals, but the outcome itself still shows them.
constexpr double kZeroSlopesChance = 0.2;
constexpr int kZeroSlopesOneIn = 4;
// Each of their centres is the best of this many, so that no group is missed.
constexpr int kGreedyCandidates = 4;

// ---- Starts ----

// The paper's own numbers of starts.
constexpr int kLloydStarts = 1000;
constexpr int kVnsStarts = 10;
// The tuned search's most, and its number if an absorbed factor has fewer than
// kThinLevel rows to a level, when as few as one start in fifty is a hit.
constexpr int kMostStarts = 48;
constexpr int kMostStartsIfThin = 256;
constexpr double kThinLevel = 3;
// The members of a start's population, and of a refit's.
constexpr int kPopulation = 12;
constexpr int kShortPopulation = 5;
constexpr int kLongStartsFrom = 12;  // see budget_of()
// The hits that end the search. Eight starts agree on a wrong basin that draws
// half of them in 0.4% of searches. A start on thousands of units has ranked
// many basins on its subsamples, so there the hits hold so many units in all.
constexpr int kMostHits = 8;
constexpr int kFewestHits = 4;
constexpr int kUnitsInHits = 12000;
// With many groups of a few units each, one wrong basin can draw most starts.
// More hits there raise the searches that end at the best value from 87% to
// 99%.
constexpr int kManyGroups = 6;
constexpr int kFewUnitsPerGroup = 8;
constexpr int kHitsIfSmallGroups = 20;
// The hits from which a fit reports that its starts agree.
constexpr int kHitsToAgree = 3;
// The best results of different starts that are bred together at the end.
constexpr std::size_t kElite = 8;

// ---- Work ----

// No start begins after this much work, about a second's worth, plus that of so
// many sweeps over the units.
constexpr double kWork = 3e8;
constexpr double kSweepsOfWork = 300;
// The share of it for a start, and of a start's for each of its subsamples.
constexpr double kWorkPerStart = 1.0 / 12;
constexpr double kWorkPerSubsample = 0.25;
// The share of it for breeding the results of different starts.
constexpr double kWorkToRecombine = 0.25;
// The shares of a population's work that may go to filling it: with random
// groupings, or with the results of a subsample.
constexpr double kWorkToPopulate = 0.3;
constexpr double kWorkToCarryOver = 0.7;

// ---- Separated groups: stopping early on them is 2 to 4 times as fast ----

// A unit is midway between two groups in this middle share of the line from one
// to the other. A normal group that is cut in two has a fifth of its units
// there, and two groups five standard deviations apart have one in twenty-five.
constexpr double kMidwayWidth = 0.3;
constexpr double kMidwayShare = 0.08;
// The units of each group that are looked at: at least, and at most about.
constexpr int kLeastSeparated = 30;
constexpr int kSeparationSample = 300;
// Children for each group without a new best, before breeding ends.
constexpr int kPatienceIfSeparated = 3;

// ---- Subsamples ----

// A first subsample has this many rows in each cell, and this many units.
constexpr double kRowsPerCell = 80;
constexpr double kLeastSubsample = 500;
// It pays from this many times its size on, and a second one from this many. On
// 40,000 units they are 2 to 4 times as fast as none, or as the first alone.
constexpr double kOneSubsampleFrom = 3;
constexpr double kTwoSubsamplesFrom = 12;
// The starts run on this many units at most, which rank rival groupings about
// as all units would.
constexpr int kWholeUpTo = 60000;

// ---- Tracking: without it, rotating panels end 1% to 9% above the best ----

// It is used if a unit's rows span less than this share of the periods, on
// average. With longer spells or scattered gaps it gains nothing.
constexpr double kShortSpells = 0.2;
// The most passes through time for one population, and the share of the
// criterion that one must gain for another to follow.
constexpr int kTrackingPasses = 6;
constexpr double kLeastPassGain = 3e-4;
// The versions of the paths that are kept, and the earlier solutions whose
// stretches are tried. Two versions end higher, and six only take longer.
constexpr std::size_t kBeam = 4;
constexpr std::size_t kGuides = 3;

}  // namespace wgfe::tuning

#endif  // WGFE_SEARCH_TUNING_H_

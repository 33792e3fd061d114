// The numbers that tune the search, each with its reason. None changes what is
// estimated, only how soon and how surely the best grouping is found. Judge a
// change to any of them with inst/bench/search.R.
#ifndef WGFE_SEARCH_TUNING_H_
#define WGFE_SEARCH_TUNING_H_

#include <cstddef>

namespace wgfe::tuning {

// ---- Descent ----

// Groupings remembered, so that a descent can stop on an earlier one's path.
// A start seldom returns to one that it met longer ago.
constexpr std::size_t kGroupingsRemembered = 1024;
// Up to this many possible moves, the result is checked against every one with
// the slopes solved afresh, which then costs less than one start.
constexpr double kExhaustiveUpTo = 2000;
// A descent gives up once this many more falls like its last would leave it
// above the population's worst member.
constexpr double kFallsToCome = 5;
// After a sweep with this many moves, the next is priced where the parameters
// are heading. With fewer, their change is mostly noise.
constexpr std::size_t kMomentumFrom = 5;

// ---- Resolution ----

// Up to this many units, values count as equal only to rounding error. Beyond,
// the resolution widens by so much a unit, up to the coarsest.
constexpr int kExactUpTo = 1000;
constexpr double kResolutionPerUnit = 1e-8;
constexpr double kCoarsest = 1e-4;
// A descent ends on a fall of less than this share of the resolution.
constexpr double kNegligibleFall = 0.1;
// A start within this many resolutions of the best value is a hit, since the
// last stage of the search refines it that much.
constexpr double kResolutionsPerHit = 4;

// ---- Descent on many units ----

// From this many units on, finding the units near a boundary between groups
// costs less than sweeping over the others.
constexpr std::size_t kBoundaryOnlyFrom = 3000;
// A unit is near a boundary if its best move loses by less than this share.
// That keeps about a tenth of the units of overlapping groups.
constexpr double kBoundaryMargin = 0.06;
// The margin narrows by this factor from level to level, down to the least.
constexpr double kNarrowing = 5;
constexpr double kLeastMargin = 1e-3;
// Momentum pays while one active unit in this many moves in a sweep.
constexpr std::size_t kMomentumOneIn = 300;

// ---- Annealing ----

// With fewer units to a group, mutation moves the boundaries as well.
constexpr int kAnnealFrom = 30;
// Rounds at the end of each start, and of the whole search. Each ends at a draw
// from a cluster of nearby minima.
constexpr int kAnnealRounds = 2;
constexpr int kLastAnnealRounds = 6;
// Beyond this many units a third of the rounds are run. What they gain shrinks
// with the units, and what they cost grows.
constexpr int kAnnealLessFrom = 5000;
// The band of units that take part, in sampling errors of the effects. A
// narrower one cannot leave its cluster, and a wider one gains less than it
// costs.
constexpr double kAnnealWidth = 3;
// The temperature falls by this factor a sweep, down to this many times G / N,
// below which no unit moves.
constexpr double kCooling = 0.9;
constexpr double kLastTemperature = 0.3;

// ---- Mutation ----
// These are broad optima: halving or doubling any one of them changes the time
// to the best value little, on real and simulated panels.

// A child takes groups from a second parent.
constexpr double kCrossChance = 0.5;
// A child with one parent has its slopes and effects disturbed.
constexpr double kPerturbChance = 0.4;
// A child with two parents is mutated too.
constexpr double kMutateCrossedChance = 0.4;
// A mutation restarts a group on one unit, and otherwise relocates a few units.
constexpr double kRecentreChance = 0.85;
// The unit is the worst fitted of many, not of a few: an outlier.
constexpr double kOutlierChance = 0.1;
// A restarted group is given a small variance, where variances count.
constexpr double kTightGroupChance = 0.7;
// A restarted group draws units from all groups, not only from its former self.
constexpr double kAttractChance = 0.3;
// The largest disturbances of the slopes and of the effects, in residual
// standard deviations. On more units than kCoarseUnits they are often smaller,
// since the local minima are finer.
constexpr double kSlopeNoise = 1.2;
constexpr double kEffectNoise = 0.8;
constexpr double kCoarseUnits = 30;

// ---- First groupings ----

// Some start from slopes of zero: by chance in the paper's algorithms, and in
// turn in the tuned search. Regressors that follow the groups' paths take those
// paths out of the pooled residuals, but the outcome itself still shows them.
constexpr double kZeroSlopesChance = 0.2;
constexpr int kZeroSlopesOneIn = 4;
// Each of their centres is the best of this many, so that no group is missed.
constexpr int kGreedyCandidates = 4;
// On a small panel where variances count, one group starts with almost none.
// Units with the same outcomes make such a group, in a very narrow basin.
constexpr double kTightSeedChance = 0.3;

// ---- Starts ----

// The paper's own numbers of starts.
constexpr int kLloydStarts = 1000;
constexpr int kVnsStarts = 10;
// Starts that still disagree after this many will not soon agree.
constexpr int kMostStarts = 48;
// The members of a start's population, and of a refit's.
constexpr int kPopulation = 12;
constexpr int kShortPopulation = 5;
// The hits that end the search. If a wrong basin draws two starts in five, six
// starts agree on it before one finds the right one in under 1% of searches.
// More units make for more basins of nearly equal depth. On thousands, each
// start has already ranked many basins on its subsamples, and costs much more,
// so the hits hold about so many units in all.
constexpr int kSmallPanel = 250;
constexpr int kHitsIfSmall = 6;
constexpr int kMostHits = 8;
constexpr int kFewestHits = 4;
constexpr int kUnitsInHits = 12000;
// Many groups of a few units each have narrow basins, and a wide one that is
// not the best can draw most of the starts. Such panels are small, so more hits
// cost little.
constexpr int kManyGroups = 6;
constexpr int kFewUnitsPerGroup = 8;
constexpr int kHitsIfSmallGroups = 20;
// With thin absorbed levels, as few as one start in fifty finds the best basin.
constexpr int kMostStartsIfThin = 256;
// The hits from which a fit reports that its starts agree.
constexpr int kHitsToAgree = 3;
// The best results of different starts that are kept to be bred together, and
// the populations that breed them, one for each of two threads.
constexpr std::size_t kElite = 8;
constexpr int kIslands = 2;

// ---- Work ----

// No start begins after this much work, under a second's worth, plus that of so
// many sweeps over the units.
constexpr double kWork = 3e8;
constexpr double kSweepsOfWork = 300;
// The shares of it for one start, and for one island.
constexpr double kWorkPerStart = 1.0 / 12;
constexpr double kWorkPerIsland = 0.12;
// The shares of a start's work for its subsamples.
constexpr double kWorkOnFirstSubsample = 0.2;
constexpr double kWorkOnSecondSubsample = 0.3;
// The shares of a population's work that may go to filling it: with random
// groupings, or with the results of a subsample.
constexpr double kWorkToPopulate = 0.3;
constexpr double kWorkToCarryOver = 0.7;

// ---- Separated groups ----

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
// It pays from this many times its size on, and a second one from this many.
constexpr double kOneSubsampleFrom = 3;
constexpr double kTwoSubsamplesFrom = 12;
// The starts run on this many units at most, which rank rival groupings about
// as all units would.
constexpr int kWholeUpTo = 60000;

// ---- Short spells ----

// Tracking is used if the units see less than this share of the periods.
constexpr double kShortSpells = 0.25;
// The most passes through time for one population.
constexpr int kTrackingPasses = 4;
// The versions of the paths that are kept.
constexpr std::size_t kBeam = 6;

// ---- Absorbed factors ----

// A descent alternates moves at fixed levels with moves that the levels follow,
// at most this often, and only while this many times the last round's gain
// would bring it below the cutoff.
constexpr int kLevelRounds = 6;
constexpr double kLevelReach = 3;
// With fewer rows than this to a level, every start is run.
constexpr double kThinLevel = 3;

}  // namespace wgfe::tuning

#endif  // WGFE_SEARCH_TUNING_H_

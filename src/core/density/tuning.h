// The constants of the mixture: those of its density, of its maximiser and of
// its search. mixture/README.md has the measurements behind them.
#ifndef WGFE_DENSITY_TUNING_H_
#define WGFE_DENSITY_TUNING_H_

namespace wgfe {

// How closely to approach a maximum.
struct Precision {
  double tolerance;  // in the log-likelihood
  int most_rounds;   // each with new features
  int most_steps;    // in a round
};

namespace mixture_tuning {

// The model. These are part of the estimate's definition.

// rho stays within tanh(3) = 0.995 of zero, and the unit effect's share of the
// variance below tanh(4)^2 = 0.9987.
constexpr double kAutoregressionReach = 3;
constexpr double kUnitShareReach = 4;
constexpr double kEigenvalueFloor = 1e-4;  // of a free shape
constexpr double kLeastDf = 2.5;
constexpr double kMostLeastDf = 30;  // see MixtureProblem::least_df()
constexpr double kMostDf = 1000;
// The penalty on small scales adds this share of the typical variance to each
// group's sum of squares.
constexpr double kFloorRows = 0.25;
constexpr double kUnitsPerFeature =
    10;  // or the regressors enter by their sums

// What counts as zero.

// A regressor is absorbed when centring leaves less than the first share of its
// spread, or less than the second share of its size.
constexpr double kAbsorbedShare = 1e-7;
constexpr double kRounding = 1e-14;
// A feature is left out if the earlier ones leave less than this share of its
// mean square, or if that is below the square of this.
constexpr double kRedundant = 1e-8;
constexpr double kAliased = 1e-11;  // a pivot, as a share of its diagonal
constexpr double kLeastDiagonal = 1e-8;
constexpr double kClearlyNegative = -1e-3;  // a pivot, likewise
constexpr double kNegligible = 1e-10;       // a probability
constexpr double kLeastVariance = 1e-16;    // of data scaled to a variance of 1

// The maximiser.

constexpr int kMemory = 20;  // the steps that L-BFGS remembers
// The preconditioner is renewed at intervals that double between these.
constexpr int kFirstRefresh = 10;
constexpr int kLongestRefresh = 40;
constexpr int kBacktracks = 20;
constexpr double kArmijo = 1e-4;
constexpr int kShapeWindow = 12;  // periods: see spread_information()
// The preconditioner has the logit's whole information only within these
// limits, where it costs no more than a few passes.
constexpr int kUnitsPerCoefficient = 300;
constexpr int kMostCoefficients = 600;
constexpr double kDifference = 1e-6;  // the step of a finite difference
constexpr double kSaddleStep = 0.02;

constexpr double kStartingShape = 0.4;
constexpr double kStartingDf = 0.5;  // the parameter, about 10 degrees
// Early rounds need not be exact, because their features will be replaced.
constexpr double kFirstTolerance = 0.3;
constexpr double kToleranceFall = 0.05;
constexpr int kRegroupSteps = 8;
constexpr Precision kRoughPrecision{0.1, 2, 25};
constexpr Precision kSearchPrecision{1e-3, 6, 150};
constexpr Precision kRecordPrecision{1e-3, 20, 150};
constexpr Precision kDrawPrecision{1e-4, 6, 300};  // one refit of many
constexpr Precision kFinalPrecision{1e-9, 25, 2000};
// Where a pass over the data is dear, a hundredth of a standard error will do.
constexpr int kManyUnits = 20000;
constexpr Precision kLargePrecision{1e-4, 4, 1000};

// The search.

// Two maxima count as one if their objectives differ by less than this.
constexpr double kAgreement = 0.1;
// The share of a unit's mean, or of its last value, that a filter takes out.
constexpr double kPersistence = 0.8;
constexpr int kFirstStarts = 3;  // one for each Filter
// They end the search if they agree and every group has this many units or
// rows.
constexpr int kLargeGroup = 100;
constexpr int kLargeGroupRows = 2000;
// Otherwise the search goes on until the starts that reach the best outnumber
// the others by kFirstStarts. If it ends first, this many count as agreement.
constexpr int kMostHits = 6;
constexpr int kMostStarts = 31;
constexpr double kWork = 1.5e9;  // a few seconds
constexpr double kStartWork = kWork / 6;
// A start ends when this many tries for each group have failed in a row.
constexpr int kPatience = 15;
constexpr double kTemperature = 4;
// A try is fitted in full if a rough fit ends within this of its aim.
constexpr double kRoughMargin = 1;
constexpr int kSweeps = 6;           // of Hartigan's method
constexpr double kMostCentres = 64;  // that are tried for a new group
// A shape gets a search of its own if its BIC is within this of the lowest.
constexpr double kShapeMargin = 50;
// The starts run on a subsample of this size if it is under half the panel.
constexpr int kSubsample = 10000;
constexpr int kSubsamplePerGroup = 500;

}  // namespace mixture_tuning

}  // namespace wgfe

#endif  // WGFE_DENSITY_TUNING_H_

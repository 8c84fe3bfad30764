#pragma once

namespace mlqmc::engine {

/// The constants by which the statistics steer a run.
struct StatisticParameters {
  /// The approximation error may be this share of the tolerance or of the sampling error.
  double allowed_share = 0.1;
  /// If samples would have to be evaluated again, it may be as large as the sampling error until that is
  /// within this multiple of the tolerance, so that once is enough. From then on it may be this share of the
  /// tolerance.
  double nearly_done = 2;
  double costly_share = 0.4;

  /// If the output's own bias or its differences on the finest level exceed this many standard deviations,
  /// its distribution still moves so far from level to level that the level means of ψ may not show it.
  double movement = 0.3;
  /// A distribution that moves may yet pass a threshold within so many movements and standard deviations.
  double reach = 4;
  /// A rare probability that has grown by this factor on the finest level may do so this many times more.
  double manifold = 2;
  double further_rises = 2;

  /// The relative error of the kernel estimate of the density, apart from its noise.
  double density_error = 0.05;
  /// A probability is resolved once it is this many errors of F. The density counts once that holds for half
  /// the bandwidth. Until it holds for the rarer side, the quantile could lie anywhere in the tail.
  double resolving_errors = 3;
  /// A secant reaches up to this many errors of F to each side. The wrong atom may be many tolerances off, so
  /// that must be rare.
  double secant_errors = 5;
  /// A gap is reported once the error of F is below this share of √(p (1 − p)), as with six million samples,
  double gap_resolution = 4e-4;
  /// if a secant that reaches this many times as far spans less than twice as much.
  double gap_reach = 10;

  /// After this many halvings, each of which should divide the error by 16, smoothing is given up.
  double most_halvings = 4;
  /// A bandwidth is kept while it is within this factor of the one that the samples call for.
  double bandwidth_slack = 2;
  /// The bandwidth starts as the nearer of the two points at which the odds F / (1 − F) have changed by this
  /// factor. That is one standard deviation at the centre of a normal distribution, and less in its tails.
  double odds_factor = 5;
  /// It needs this many values on each side,
  double fewest_on_each_side = 4;
  /// and within it this many standard errors of the count below it, or else it lies in a gap.
  double fewest_errors_within = 2;
  /// An atom ends the bandwidth if it has this share of the values within. Rounded outputs have many lesser
  /// ones.
  double atom_share = 0.01;
  /// The density is smooth if no second difference of its histogram exceeds this share of the counts, beyond
  /// this many standard errors.
  double curvature = 0.25;
  double curvature_errors = 4;
};

}  // namespace mlqmc::engine

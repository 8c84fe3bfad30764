// Outputs whose whole distribution is known.
#pragma once

#include "support/hard_problems.hpp"

namespace mlqmc {

StatisticRequest probability_between(double above, double below);
StatisticRequest quantile_at(double probability);
StatisticRequest tail_mean_at(double probability, bool lower = false);
StatisticRequest variance_statistic();
StatisticRequest deviation_statistic();

/// The problem with this statistic of its first output as the answer.
KnownProblem with_statistic(KnownProblem problem, const std::string& label, StatisticRequest request,
                            double answer);

double normal_quantile(double probability);
/// A standard normal in the limit, from four inputs. The fifth and a bias perturb it in first order.
double perturbed_normal(int level, Inputs x);

/// exp(σ Z) for a perturbed_normal Z.
KnownProblem lognormal_levels(double sigma);
/// N(−2, 0.3²) with the probability 0.3, and else N(1, 0.5²). The levels perturb the choice too.
KnownProblem two_peaks();
double two_peaks_cdf(double y);
/// ⌊3 Z⌋ for a perturbed_normal Z.
KnownProblem whole_numbers();
/// A standard normal whose levels have 1/4, 5/8, 13/16, … of its variance, like a rough field at a point.
KnownProblem wider_levels();
/// 1 + 0.01 Z, with a first level whose bias is 30 standard deviations.
KnownProblem narrow_and_biased();

}  // namespace mlqmc

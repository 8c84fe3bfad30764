// Problems whose expected outputs are known, and a way to estimate them without a study file.
#pragma once

#include "engine/estimator/estimator.hpp"
#include "engine/execution/threads.hpp"
#include "problems/sde/payoffs.hpp"

namespace mlqmc {

using namespace engine;

/// A problem given by a function of the level and one sample's normal inputs. Its first level costs a
/// microsecond, and each further one twice as much.
struct FunctionSpec {
  std::size_t inputs = 1;
  int levels = 1;
  bool last_level_is_exact = true;
  std::vector<std::function<double(int, std::span<const double>)>> outputs;
};

std::unique_ptr<Problem> function_problem(FunctionSpec spec);

struct KnownProblem {
  std::string name;
  std::function<std::unique_ptr<Problem>()> make;
  double answer;
  /// If given, each seed has a problem of its own.
  std::function<KnownProblem(std::uint64_t seed)> for_seed;
  /// If given, the answer is this statistic of the first output, or the product of two that are both
  /// positive.
  std::vector<StatisticRequest> statistics;
  /// Instead of those: a study's "statistics". All get the tolerance, and the answer is that of `judged`.
  std::string asked;
  std::string judged;
  bool may_be_rare = false;  ///< Whether the run looks for rare events among those, as a study does.
};

/// S(0) = 100, rate 0.05, volatility 0.2, one year.
SdeModel standard_market(Scheme scheme = Scheme::kMilstein);
/// The European, geometric Asian, lookback, digital and down-and-out options, from their closed forms.
std::vector<KnownProblem> known_options(Scheme scheme = Scheme::kMilstein);
/// Keister's integral π^(3/2) E[cos(|x| / √2)] in three dimensions, on one level.
KnownProblem keister_integral();
/// A synthetic problem with the bias 4^-l - 2^-l / 12, whose level means pass through 0 between levels 5
/// and 6.
KnownProblem sign_changing_means();

struct Answer {
  Outcome outcome;
  std::vector<Estimate> estimates;
  std::vector<std::string> warnings;
};

Answer solve(Problem& problem, const Options& options);
Options to_tolerance(double tolerance, Method method = Method::kMlqmc, std::uint64_t seed = 0);

/// One run, compared with the known answer.
struct Trial {
  double error = 0;
  bool covers = false;
  bool converged = false;
  bool warned = false;
  double work = 0;  ///< The modelled sampling work, with any repeated evaluations.
};

/// `given` is from `known.make`. The tolerance and the statistics replace those of `options`. With series,
/// all outputs get the tolerance.
Trial run_trial(const KnownProblem& known, Problem& given, double tolerance, const Options& options);

/// Over many seeds.
struct Calibration {
  double error_ratio = 0;    ///< The root mean square error over the tolerance.
  double coverage = 0;       ///< Of the 95% interval.
  double converged = 0;      ///< The share of runs.
  double warned = 0;         ///< The share of runs.
  double silent_misses = 0;  ///< The share of runs whose interval misses, with no warning.
  double work = 0;           ///< The mean modelled sampling work, with any repeated evaluations.
};

Calibration calibrate(const KnownProblem& known, Method method, double tolerance, std::uint64_t first_seed,
                      std::size_t seeds);

}  // namespace mlqmc

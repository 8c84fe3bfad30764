// Estimates from a program. Bad input throws std::invalid_argument, and a problem's own exceptions arrive as
// themselves.
#pragma once

#include <array>
#include <filesystem>

#include "mlqmc/model.hpp"

// The empty braces let callers leave members out without a warning.
// NOLINTBEGIN(readability-redundant-member-init)
namespace mlqmc {

/// A number that is unknown is NaN.
struct OutputResult {
  std::string name;
  double estimate = 0;
  double std_error = 0;
  double bias = 0;
  double rmse = 0;
  std::array<double, 2> interval{};  ///< Holds the true mean with the confidence asked for, bias included.
  double variance = 0;               ///< Of the output itself.
};

struct Result {
  std::string status;  ///< As in result.json. Only "converged" means that the tolerance is met.
  std::vector<OutputResult> outputs;
  std::vector<std::string> warnings;
  std::string summary;  ///< What the command line prints.
  std::string json;     ///< The whole of result.json.
};

/// The samples of one level, in the order in which they were taken.
struct LevelSamples {
  LevelKey key;
  std::vector<std::uint32_t> randomization;
  std::vector<std::uint64_t> index;
  std::vector<std::vector<double>> fine;    ///< One list for each output, and then any weights.
  std::vector<std::vector<double>> coarse;  ///< Likewise, if the level is coupled.
  std::vector<std::string> input_names;     ///< Those that the problem gives as NamedInputs.
  std::vector<std::vector<double>> inputs;  ///< One list for each of them.
};

struct RunProgress {
  double seconds = 0;
  int level = 0;                      ///< The level that is being sampled.
  std::vector<OutputResult> outputs;  ///< So far; empty before the first step is done.
  std::uint64_t samples = 0;          ///< What the current step takes the level to.
  double fraction_done = 0;           ///< Of that step.
};

struct Settings {
  /// The root mean square error for all outputs and statistics; 0 means not given. With both, the looser one
  /// counts.
  double tolerance = 0;
  double relative_tolerance = 0;
  /// Any other keys of a study's "estimator", as a JSON object.
  std::string estimator{};
  std::size_t threads = 0;  ///< 0 for all cores. The result is the same.
  /// Is called between batches, on one thread at a time. False ends the run, with the status "interrupted".
  std::function<bool(const RunProgress&)> progress{};
};

/// A problem and its samples so far.
class MLQMC_EXPORT Estimation {
 public:
  explicit Estimation(std::unique_ptr<Problem> problem);
  /// From a study's file, or from its JSON and the folder that its paths are relative to.
  static Estimation from_file(const std::filesystem::path& study);
  static Estimation from_json(const std::string& study, const std::filesystem::path& folder = {});

  Estimation(Estimation&& other) noexcept;
  Estimation& operator=(Estimation&& other) noexcept;
  ~Estimation();

  /// Asks later runs for further statistics. The JSON object is like a study's "statistics".
  void add_statistics(const std::string& statistics);

  /// Adds the study's keys "scenarios", "derived", "correlations" or "measurements", given as one JSON
  /// object. Each replaces any that the study has. It must come before the first run and before write_to. A
  /// problem of your own has no parameters to change, and so takes no scenarios.
  void add_to_study(const std::string& keys);

  /// Has the runs write their result, report and checkpoints to a folder, as the command line does. It must
  /// come before the first run, which with `resume` goes on from the folder's checkpoint. Later runs always
  /// do. `parameters` is a JSON object that describes a problem of your own: a checkpoint with others is
  /// refused.
  void write_to(const std::filesystem::path& folder, bool resume = false,
                const std::string& parameters = "{}");

  /// Samples until the tolerance or a limit is reached. A later call goes on from there, and keeps the
  /// estimator keys that it does not give. It may not change the seed, method, points, scramble,
  /// antithetic or randomizations.
  Result run(const Settings& settings = {});

  /// `mlqmc check`. The status is "valid" or "failed", and the JSON lists the faults.
  Result check(const Settings& settings = {});
  /// `mlqmc convergence`, by default up to level 3 or the last. It takes samples of its own.
  Result convergence(std::optional<int> max_level = {}, std::uint64_t points = 64,
                     const Settings& settings = {});

  /// The last result as an HTML element with a table and plots; empty before the first.
  [[nodiscard]] std::string html() const;
  /// The statistics after the last run, in the order in which they were asked for. Their `variance` is NaN.
  [[nodiscard]] std::vector<OutputResult> statistics() const;
  /// The samples of all runs, if the first had the estimator key "save_samples". With a folder they are in
  /// its samples.csv instead.
  [[nodiscard]] std::vector<LevelSamples> samples() const;

 private:
  struct State;
  explicit Estimation(std::unique_ptr<State> state);

  std::unique_ptr<State> state_;
};

/// See make_problem for the function's forms.
template <class Function>
Result estimate(Function function, const Model& model, const Settings& settings) {
  return Estimation(make_problem(std::move(function), model)).run(settings);
}

}  // namespace mlqmc
// NOLINTEND(readability-redundant-member-init)

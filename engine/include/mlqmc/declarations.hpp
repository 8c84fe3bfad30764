// All that a problem may tell the engine beyond its outputs, its levels and their costs.
#pragma once

#include <algorithm>
#include <functional>

#include "mlqmc/problem.hpp"

// The empty braces let callers leave members out without a warning.
// NOLINTBEGIN(readability-redundant-member-init)
namespace mlqmc {

/// Something that a level is too coarse for, and whose bias the level means therefore cannot show. It is at
/// most absolute + relative × |the output's mean|. Entries for the same level and output add up.
///
/// An infinite bound says that this level and all below it are not to be trusted. The run then estimates the
/// bias from finer levels alone, and needs three of them.
struct Unresolved {
  int level = 0;
  std::string output{};  ///< Empty for every output.
  double absolute = 0;
  double relative = 0;
  std::string reason{};  ///< A few words that complete "level 2 does not resolve …".
};

/// A row of outputs NAME[0], NAME[1], … along an axis such as time. They follow each other among the outputs.
/// The other declarations may name the series for all of them.
struct Series {
  std::string name;
  std::vector<double> coordinates;  ///< One for each output. They rise or fall throughout.
  std::string axis{};               ///< What the coordinates are, such as "time".
};

/// The name of one output of a series.
inline std::string point_name(const std::string& series, std::size_t point) {
  return series + '[' + std::to_string(point) + ']';
}

/// The names, with the outputs of each series in place of its name.
inline std::vector<std::string> with_points(const std::vector<std::string>& names,
                                            const std::vector<Series>& series) {
  std::vector<std::string> outputs;
  for (const std::string& name : names) {
    const auto own = std::ranges::find(series, name, &Series::name);
    if (own == series.end()) {
      outputs.push_back(name);
    } else {
      for (std::size_t k = 0; k < own->coordinates.size(); ++k) outputs.push_back(point_name(name, k));
    }
  }
  return outputs;
}

/// The random numbers of one field on one level.
struct FieldInputs {
  std::size_t first = 0;  ///< Its inputs are first, first + step, …
  std::size_t step = 1;
  std::size_t count = SIZE_MAX;  ///< They also end where the level's do.
  std::uint64_t first_draw = 0;  ///< Its range in both streams of Batch::draw.
  std::uint64_t draws = 0;
};

/// The measured value of an output. Its error is normal, and independent of all others.
struct Measurement {
  std::string output;
  double value = 0;
  double error = 0;  ///< The standard deviation.
};

/// A quantity at many points, such as the vertices of a mesh. A run estimates its mean and its standard
/// deviation at each point of the finest level, with their errors.
struct Map {
  std::string name{};     ///< The result leaves out a map without one. An event may share another map's.
  bool is_event = false;  ///< Whether its values are 0 or 1. It then has only a mean, which is a probability.
  bool needs_measurements = false;  ///< Whether only a run with measurements should estimate it.
  double tolerance = 0;             ///< For its errors; 0 for none.
};

/// Which ranks take samples under MPI.
enum class SampledBy : std::uint8_t {
  kAllRanks = MLQMC_ALL_RANKS,
  kOneRank = MLQMC_ONE_RANK,
  kOneRankPerMachine = MLQMC_ONE_RANK_PER_MACHINE
};

/// Every member is optional. Later versions only append members: a fact as data, an ability as a function.
struct Declarations {
  /// Below 0 for a problem that makes levels -1, -2, … below the one that its user gave.
  int first_level = 0;
  int first_bias_level = 0;  ///< From first_level to 0. Only levels from this one upward show the bias.
  /// The size that the bias falls with, in any unit, from the first level on. It must shrink with each level.
  /// It halves where it is 0, and beyond the last number.
  std::vector<double> resolution{};
  std::vector<Unresolved> unresolved{};

  /// Of the first inputs, if they mean the same on every level. Saved samples then show their values.
  std::vector<std::string> input_names{};
  /// What such an input's raw value stands for. That is normal or uniform, as the levels declare.
  std::function<double(std::size_t input, double raw)> input_value{};

  /// The outputs whose samples have the right mean, but not the right distribution.
  std::vector<std::string> mean_only{};
  bool deterministic = false;  ///< Whether nothing is random, so that no rare event can be missed.
  /// For slow samples of uneven length, each of which the plugin records in its work folder. The threads then
  /// do not wait for each other between checkpoints, and `mlqmc check` tries only one sample.
  bool records_samples = false;
  SampledBy sampled_by = SampledBy::kAllRanks;
  /// The outputs whose level means may follow a trend for a few levels and then turn, as those of a path
  /// through the cells do. They are not extrapolated.
  std::vector<std::string> irregular{};
  std::vector<Series> series{};

  /// Of the random fields or paths, and of any other inputs that only mean something together. Each counts as
  /// one input for Sobol' indices.
  std::vector<std::string> field_names{};
  /// It is called only after the level has been prepared. A single field needs none if it has all inputs
  /// after the named ones, and all draws.
  std::function<FieldInputs(LevelKey key, std::size_t field)> field_inputs{};

  /// For scenarios: what the draws and the inputs after the named ones stand for, part by part, as in {"a
  /// path up to time 2"}. Two scenarios share the random event if one's list begins with the other's. Without
  /// any part, they do if their levels have equally many of those inputs.
  std::vector<std::string> event_parts{};

  /// The problem's own data. Every answer is conditional on them, as on the study's "measurements". Their
  /// outputs show only in the result's fit.
  std::vector<Measurement> measurements{};
  /// The outputs for which it answers the tangents and the adjoint of Batch::request. Others get differences.
  std::vector<std::string> differentiable{};
  /// Whether its sums follow the half and the weights of Batch::request. Else weighted runs write no files
  /// from them.
  bool weighs_sums = false;

  /// Each level writes them to Batch::map. They need the three functions below, which are called only for
  /// levels that have been prepared, or are the coarse half of one.
  std::vector<Map> maps{};
  std::function<std::size_t(std::size_t map, int level)> map_points{};
  /// From the points of one level to those of the next finer or coarser one, with weights from 0 to 1.
  std::function<void(std::size_t map, int from, int to, const double* values, double* out)> interpolate_map{};
  /// At the end of a run, with an estimate for each map. Files that end in ".svg" go into the report.
  std::function<std::vector<File>(int level, const mlqmc_map_estimate* estimates)> map_files{};
};

/// The base class of a problem that declares anything. Problem itself cannot grow, since compiled programs
/// hand theirs to the library.
class DeclaringProblem : public Problem {
 public:
  /// Must be quick, build no level, and give the same each time. The problem outlives the functions that it
  /// sets.
  virtual void declare(Declarations& declared) const = 0;
};

/// What any problem declares, also through the second base classes of release 0.2.
inline Declarations declarations_of(const Problem& problem) {
  Declarations declared;
  if (const auto* coarser = dynamic_cast<const CoarserLevels*>(&problem)) {
    const CoarserLevels::Range range = coarser->coarser_levels();
    declared.first_level = range.first_level;
    declared.first_bias_level = range.first_bias_level;
  }
  if (const auto* sizes = dynamic_cast<const LevelResolution*>(&problem)) {
    const int end = std::min<int>(problem.describe().levels, MLQMC_MOST_LEVELS);
    for (int level = std::max(declared.first_level, -MLQMC_MOST_LEVELS); level < end; ++level)
      declared.resolution.push_back(sizes->resolution(level));
  }
  if (const auto* named = dynamic_cast<const NamedInputs*>(&problem)) {
    declared.input_names = named->input_names();
    declared.input_value = std::bind_front(&NamedInputs::input_value, named);
  }
  if (const auto* declaring = dynamic_cast<const DeclaringProblem*>(&problem)) declaring->declare(declared);
  return declared;
}

}  // namespace mlqmc
// NOLINTEND(readability-redundant-member-init)

#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "engine/distribution/statistic_request.hpp"
#include "engine/schedule/tuning.hpp"
#include "sampling/lattice.hpp"
#include "sampling/sobol.hpp"

namespace mlqmc::engine {

enum class Method : std::uint8_t { kMlqmc, kMlmc, kQmc, kMc };
inline constexpr std::array kMethodNames{"mlqmc", "mlmc", "qmc", "mc"};

enum class Schedule : std::uint8_t { kAuto, kGilesWaterhouse };

enum class Points : std::uint8_t { kSobol, kLattice };

/// The root mean square error asked of one output; 0 means not given. With both, the looser one counts.
struct Tolerance {
  double absolute = 0;
  double relative = 0;

  [[nodiscard]] bool given() const { return absolute > 0 || relative > 0; }
  /// For an estimate of this size.
  [[nodiscard]] double at(double estimate) const { return std::max(absolute, relative * std::abs(estimate)); }
};

/// A study's "estimator" and "statistics".
struct Options {
  Method method = Method::kMlqmc;
  Schedule schedule = Schedule::kAuto;
  Scramble scramble = Scramble::kRotated;
  std::uint64_t seed = 0;
  std::vector<Tolerance> tolerances;  ///< One for each output, and then for each statistic.
  std::optional<std::uint64_t> randomizations;
  std::optional<double> theta;
  int min_level = 0;
  std::optional<int> max_level;
  std::optional<int> level;
  std::optional<double> max_seconds;
  std::optional<std::uint64_t> max_samples;
  std::optional<double> max_memory_gb;
  double confidence = kDefaultConfidence;
  std::uint64_t min_samples = 0;
  std::optional<double> alpha;
  bool extrapolate = true;
  Points points = Points::kSobol;
  bool antithetic = true;  ///< Whether quasi-random points pair the rest of their inputs.
  bool save_samples = false;
  std::vector<StatisticRequest> statistics;
  std::size_t hidden_outputs = 0;  ///< So many of the last outputs serve the statistics or the weights.
  bool deterministic = false;  ///< Whether the plugin says that nothing is random, so no event can be missed.
  bool maps_have_tolerance = false;
  Tuning tuning;

  [[nodiscard]] bool quasi_random() const { return method == Method::kMlqmc || method == Method::kQmc; }
  /// How many of a level's inputs the quasi-random points can give.
  [[nodiscard]] std::size_t quasi_inputs(const LevelInfo& info) const {
    return std::min({info.inputs, info.quasi_inputs,
                     points == Points::kLattice ? kMaxLatticeDimensions : kMaxSobolDimensions});
  }
  [[nodiscard]] bool multilevel() const { return method == Method::kMlqmc || method == Method::kMlmc; }
  /// Whether the bias and the variance each have a fixed share of the tolerance.
  [[nodiscard]] bool splits_tolerance() const {
    return theta || schedule == Schedule::kGilesWaterhouse || !multilevel();
  }
  [[nodiscard]] bool has_work_limit() const { return max_seconds || max_samples; }
  [[nodiscard]] bool has_tolerance() const {
    return maps_have_tolerance || std::ranges::any_of(tolerances, &Tolerance::given);
  }
};

}  // namespace mlqmc::engine

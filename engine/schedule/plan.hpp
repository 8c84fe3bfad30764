#pragma once

#include "engine/schedule/options.hpp"
#include "engine/statistics/estimate.hpp"

namespace mlqmc {

/// The bias estimate needs two coupled levels, so a run goes at least to this one.
inline constexpr int kLevelForBias = 2;

/// Everything a schedule knows before any sample: the options, and the problem's model of its costs.
class Plan {
 public:
  /// Throws std::invalid_argument if the options ask for a level the problem lacks, or the problem's
  /// description makes no sense.
  Plan(const Problem& problem, Options options, double memory_bytes);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Description& description() const { return description_; }
  [[nodiscard]] const Cost& cost(LevelKey key) const { return costs_[key.level][key.coupled ? 1 : 0]; }
  [[nodiscard]] double memory_bytes() const { return memory_bytes_; }

  [[nodiscard]] int last_level() const { return static_cast<int>(costs_.size()) - 1; }
  /// L_min and L_max, the bounds on the finest level. The lower one leaves enough levels to estimate the
  /// bias.
  [[nodiscard]] int least_finest_level() const;
  [[nodiscard]] int max_level() const;

  /// For each level, log₂(h_0 / h_l): how often the resolution has been halved.
  [[nodiscard]] std::span<const double> halvings() const { return halvings_; }

  /// One for each output.
  [[nodiscard]] std::vector<Estimate> estimates(std::span<const LevelSummary> levels) const;
  /// The modelled memory of a level with one workspace.
  [[nodiscard]] double bytes(LevelKey key) const { return cost(key).level_bytes + cost(key).workspace_bytes; }
  [[nodiscard]] bool fits_in_memory(std::span<const LevelSummary> levels, LevelKey another) const;

 private:
  Options options_;
  Description description_;
  std::vector<std::array<Cost, 2>> costs_;
  std::vector<double> halvings_;
  double memory_bytes_;
};

}  // namespace mlqmc

#pragma once

#include "engine/schedule/derived_bounds.hpp"
#include "engine/schedule/options.hpp"
#include "engine/schedule/unresolved_levels.hpp"

namespace mlqmc::engine {

/// What the problem and the records of a small study take. Like the program itself, it comes on top of the
/// limit on memory.
inline constexpr double kUncountedBytes = 16e6;

/// Everything a schedule knows before any sample: the options, and the problem's model of its costs.
class Plan {
 public:
  /// Throws std::invalid_argument if the options ask for a level the problem lacks, or the problem's
  /// description makes no sense. `problem_bytes` is what the problem holds before any level is prepared.
  Plan(const Problem& problem, Options options, double memory_bytes, double problem_bytes = 0);

  [[nodiscard]] const Options& options() const { return options_; }
  [[nodiscard]] const Description& description() const { return description_; }
  [[nodiscard]] const Declarations& declared() const { return declared_; }
  [[nodiscard]] const Weighting& weighting() const { return weighting_; }
  [[nodiscard]] const std::vector<std::string>& input_names() const { return declared_.input_names; }
  [[nodiscard]] const UnresolvedLevels& unresolved() const { return unresolved_; }
  /// UnresolvedLevels::bound, which for a derived output follows from the samples so far.
  [[nodiscard]] BiasBound unresolved_bound(std::span<const LevelSummary> levels, std::size_t output,
                                           int level) const {
    return derived_bounds_.bound(unresolved_, levels, output, level);
  }
  /// The different random events that these outputs depend on. With several, they have no joint distribution.
  [[nodiscard]] std::vector<RandomEvent> events_of(std::span<const std::size_t> outputs) const;
  [[nodiscard]] const Cost& cost(LevelKey key) const {
    return costs_[key.level - first_level()][key.coupled ? 1 : 0];
  }
  [[nodiscard]] double memory_bytes() const { return memory_bytes_; }

  /// Below 0 if the problem has levels that are coarser than the one its user gave.
  [[nodiscard]] int first_level() const { return declared_.first_level; }
  [[nodiscard]] int last_level() const { return first_level() + static_cast<int>(costs_.size()) - 1; }
  [[nodiscard]] bool is_exact(int level) const {
    return description_.last_level_is_exact && level == description_.levels - 1;
  }
  /// Throws std::invalid_argument, which begins with `place`, if the problem lacks the level.
  void require_level(std::string_view place, int level) const;
  /// The bias is estimated from the coupled levels above this one,
  [[nodiscard]] int first_bias_level() const { return declared_.first_bias_level; }
  /// so it takes the levels up to this one. That is at least 0, as coarser levels may miss small features.
  [[nodiscard]] int level_for_bias() const { return std::max(first_bias_level() + kCoupledLevelsForBias, 0); }
  /// first_bias_level for one output or statistic, without the levels that the problem does not trust.
  [[nodiscard]] int first_bias_level_of(std::size_t place) const {
    return std::max(first_bias_level(), unresolved_.first_trusted_level(output_of(place)));
  }
  /// L_min and L_max, the bounds on the finest level. The lower one leaves enough levels to estimate the
  /// bias.
  [[nodiscard]] int least_finest_level() const;
  [[nodiscard]] int max_level() const;

  /// log₂(h_0 / h_l): how often the resolution has been halved since level 0.
  [[nodiscard]] double halvings(int level) const { return halvings_.at(level); }

  /// The outputs, and then the statistics. Tolerances, summaries and estimates are in this order.
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  /// The outputs that results show. The others follow them, and serve the statistics or the weights.
  [[nodiscard]] std::span<const std::string> shown_outputs() const {
    return std::span(names_).first(description_.outputs.size() - options_.hidden_outputs);
  }
  [[nodiscard]] bool is_hidden(std::size_t place) const {
    return place >= shown_outputs().size() && place < description_.outputs.size();
  }
  /// The statistic at this place among the names; null for an output.
  [[nodiscard]] const StatisticRequest* statistic(std::size_t place) const;
  /// The output at this place, or those that the statistic there reads,
  [[nodiscard]] std::vector<std::size_t> outputs_of(std::size_t place) const {
    return statistic(place) != nullptr ? statistic(place)->outputs() : std::vector{place};
  }
  /// and of those the one that the levels resolve last.
  [[nodiscard]] std::size_t output_of(std::size_t place) const;
  [[nodiscard]] const Tolerance& tolerance_of_statistic(std::size_t statistic) const {
    return options_.tolerances[description_.outputs.size() + statistic];
  }
  /// The most samples of an output that a level keeps.
  [[nodiscard]] std::uint64_t most_kept(std::size_t output, LevelKey key) const;

  /// For the mean of any function of an output.
  [[nodiscard]] Assumptions assumptions(std::span<const LevelSummary> levels, std::size_t output) const;
  [[nodiscard]] Assumptions assumptions_on_map(std::span<const LevelSummary> levels, std::size_t map) const;
  /// Those of `estimate`.
  [[nodiscard]] Assumptions assumptions_on(std::span<const LevelSummary> levels, std::size_t output) const;
  [[nodiscard]] Estimate estimate(std::span<const LevelSummary> levels, std::size_t output) const;
  /// The mean of the finest level, to which the output's statistics belong.
  [[nodiscard]] Estimate unextrapolated_estimate(std::span<const LevelSummary> levels,
                                                 std::size_t output) const;
  /// One for each output and statistic that the levels have.
  [[nodiscard]] std::vector<Estimate> estimates(std::span<const LevelSummary> levels) const;
  /// The modelled memory of a level with one workspace.
  [[nodiscard]] double bytes(LevelKey key) const { return cost(key).level_bytes + cost(key).workspace_bytes; }
  /// What the levels may take together, if the run's sums, kept samples and result take `record_bytes`.
  [[nodiscard]] double bytes_for_levels(double record_bytes = 0) const;
  [[nodiscard]] bool fits_in_memory(std::span<const LevelSummary> levels, LevelKey another) const;

 private:
  Options options_;
  Description description_;
  Declarations declared_;
  OutputOrigins origins_;
  Weighting weighting_;
  UnresolvedLevels unresolved_{declared_, description_};
  DerivedBounds derived_bounds_{origins_, description_.outputs};
  std::vector<std::string> names_;
  std::vector<std::array<Cost, 2>> costs_;
  std::map<int, double> halvings_;
  double memory_bytes_;
  double problem_bytes_;
  std::array<std::vector<std::uint64_t>, 2> most_kept_;  ///< By whether the level is coupled, and by output.
};

}  // namespace mlqmc::engine

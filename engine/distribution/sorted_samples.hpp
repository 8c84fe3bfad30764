#pragma once

#include <span>
#include <vector>

#include "engine/distribution/statistic_parameters.hpp"
#include "engine/distribution/threshold.hpp"

namespace mlqmc::engine {

/// An empirical distribution.
class SortedSamples {
 public:
  SortedSamples() = default;
  /// The weights are empty, or one for each value.
  explicit SortedSamples(std::span<const double> values, std::span<const double> weights = {},
                         const StatisticParameters& parameters = {});

  [[nodiscard]] const StatisticParameters& parameters() const { return parameters_; }
  [[nodiscard]] std::span<const double> values() const { return values_; }
  [[nodiscard]] double count() const { return static_cast<double>(values_.size()); }

  [[nodiscard]] bool has_weights() const { return !weights_before_.empty(); }

  /// The least value with at least this share of them at or below it.
  [[nodiscard]] double quantile(double share) const;
  /// The means of Threshold::bare and Threshold::smoothed.
  [[nodiscard]] double share_below(const Threshold& threshold) const;
  [[nodiscard]] double smoothed_share_below(const Threshold& threshold) const;
  /// The share within the bandwidth.
  [[nodiscard]] double share_near(const Threshold& threshold) const;

  /// The weight of a typical value on the rarer side of `at`, or of the outermost few if those are more.
  [[nodiscard]] double weight_beyond(double at) const;
  /// So many values without weights would be as good.
  [[nodiscard]] double effective_count() const { return count() / typical_weight(0, values_.size()); }

  /// The values that occur repeatedly, and so have a probability of their own.
  [[nodiscard]] std::span<const double> atoms() const { return atoms_; }
  /// Whether enough values lie on each side of `at` to choose a bandwidth there.
  [[nodiscard]] bool surrounds(double at) const;
  /// The widest bandwidth around `at` within which the distribution has a smooth density. It is 0 at an atom,
  /// in a gap, and beyond the values.
  [[nodiscard]] double bandwidth_at(double at) const;

 private:
  /// How many values lie below a threshold.
  [[nodiscard]] std::size_t rank(const Threshold& threshold) const;
  /// The weight of the values before this place. The mean weight is 1.
  [[nodiscard]] double weight_before(std::size_t place) const {
    return has_weights() ? weights_before_[place] : static_cast<double>(place);
  }
  /// Σ w² over Σ w for the values between two places: the weight of a typical one.
  [[nodiscard]] double typical_weight(std::size_t first, std::size_t last) const;
  [[nodiscard]] double distance_to_atom(double at, double within) const;
  [[nodiscard]] bool is_smooth(double at, double bandwidth) const;

  StatisticParameters parameters_;
  std::vector<double> values_;
  std::vector<double> weights_;  ///< Empty without weights, as is the next.
  std::vector<double> weights_before_;
  std::vector<double> atoms_;
};

}  // namespace mlqmc::engine

// What the problem says that its levels have not resolved, by output and level.
#pragma once

#include <climits>

#include "engine/statistics/estimate.hpp"
#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {

/// The bias estimate needs this many coupled levels.
inline constexpr int kCoupledLevelsForBias = 2;

/// An Unresolved entry names a map as an output with this before the map's name.
inline constexpr std::string_view kMapPrefix = "maps.";

/// It counts the maps as further outputs, from `place_of_map(0)` on.
class UnresolvedLevels {
 public:
  /// Throws std::invalid_argument for an entry whose level or output the problem lacks, or a negative bound.
  UnresolvedLevels(const Declarations& declared, const Description& description);

  [[nodiscard]] std::size_t place_of_map(std::size_t map) const { return first_map_ + map; }
  /// The level above the last one with an infinite bound; INT_MIN if there is none.
  [[nodiscard]] int first_trusted_level(std::size_t output) const { return outputs_[output].first_trusted; }
  /// The level above the last one with any bound; INT_MIN if there is none.
  [[nodiscard]] int first_resolving_level(std::size_t output) const {
    const OfOutput& own = outputs_[output];
    return std::max(own.first_trusted, own.levels.empty() ? INT_MIN : own.levels.rbegin()->first + 1);
  }
  /// For a run that ends on this level. It is infinite until enough trusted levels show the bias.
  [[nodiscard]] BiasBound bound(std::size_t output, int level) const;
  /// What makes up that bound, in words.
  [[nodiscard]] std::string reasons(std::size_t output, int level) const;

 private:
  struct OfLevel {
    BiasBound bound;
    std::vector<std::string> reasons;
  };
  struct OfOutput {
    int first_trusted = INT_MIN;
    OfLevel untrusted;
    std::map<int, OfLevel> levels;

    void add(const Unresolved& entry);
    [[nodiscard]] OfLevel on(int level) const;
  };

  std::size_t first_map_;
  std::vector<OfOutput> outputs_;
};

}  // namespace mlqmc::engine

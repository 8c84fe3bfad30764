// The running sums of a level's maps. They are kept for a few groups of its samples, whose scatter gives the
// error at each point: the method of batch means. That needs no product of the two halves, which lie on
// different points and may be evaluated apart.
#pragma once

#include "engine/statistics/level_summary.hpp"
#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {

/// At most `most` groups. Randomization r goes to row r mod `rows`, and each row is cut into aligned blocks
/// of points. As a level grows, its groups only merge.
struct SampleGroups {
  SampleGroups(SampleSize size, std::uint64_t most);

  std::size_t rows = 0;
  std::uint64_t block_size = 1;
  std::size_t blocks = 0;  ///< In each row.

  [[nodiscard]] std::size_t count() const { return rows * blocks; }
  [[nodiscard]] std::size_t of(std::uint64_t randomization, std::uint64_t point) const {
    return randomization % rows * blocks + point / block_size;
  }
};

/// What a batch has left in mlqmc_batch::maps.
struct MapValues {
  std::span<double* const> rows;
  std::size_t stride = 0;
};

struct SamplesOfBatch {
  std::size_t first = 0;
  std::size_t count = 0;
  std::array<std::span<const double>, 2> weights;  ///< Of each half, for the whole batch; empty if all are 1.
};

/// Where the sums of one group are: Σ w of the fine and of the coarse half, and then for each half of each
/// map Σ w y at its points, followed by Σ w y² unless it is an event.
class MapLayout {
 public:
  struct Half {
    std::size_t first = 0;
    std::size_t points = 0;  ///< 0 if it is not wanted.
    bool has_squares = false;
  };

  /// The level must have been prepared.
  MapLayout(const Declarations& declared, LevelKey key);

  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] SampleGroups groups(SampleSize size) const { return {size, most_groups_}; }
  /// The fine and the coarse one of each map in turn; none if it is empty.
  [[nodiscard]] std::span<const Half> halves() const { return halves_; }

  /// The sums of a level of the size `from`, in the groups of the larger size `to`.
  [[nodiscard]] std::vector<double> regrouped(std::span<const double> sums, SampleSize from,
                                              SampleSize to) const;

  /// Writes size() sums. Throws std::runtime_error if one is not finite.
  void sum(const MapValues& values, const SamplesOfBatch& samples, double* out) const;

 private:
  std::vector<Half> halves_;
  std::size_t size_ = 0;
  std::uint64_t most_groups_;
};

void add_map_sums(std::span<const double> terms, std::span<double> sums);

/// Conditioning clears Map::needs_measurements, so a map that still has it is left out.
inline bool is_wanted(const Map& map) { return !map.needs_measurements; }

/// Else the result shows no map, and one group of sums is enough.
inline bool has_map_errors(const Declarations& declared) {
  return std::ranges::any_of(declared.maps, [](const Map& map) {
    return is_wanted(map) && (!map.name.empty() || map.tolerance > 0);
  });
}

inline bool has_map_tolerance(const Declarations& declared) {
  return std::ranges::any_of(declared.maps,
                             [](const Map& map) { return is_wanted(map) && map.tolerance > 0; });
}

}  // namespace mlqmc::engine

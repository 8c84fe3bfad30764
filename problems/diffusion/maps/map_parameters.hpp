#pragma once

#include <optional>

#include "problems/diffusion/transport/capture_parameters.hpp"

namespace mlqmc::inline problems {

/// A quantity whose statistics are wanted at every vertex.
struct MapParameters {
  enum class Of : std::uint8_t { kSolution, kDrawdown, kField, kCapture };
  enum class Source : std::uint8_t {
    kStudy,
    kMeasurements,  ///< It is estimated only if the run has some.
    /// For statistics.vtu. It has no name, and each level's values are measured from that level's own offset,
    /// as they are in released checkpoints.
    kSolutionStatistics,
  };

  std::string name;
  Of of = Of::kSolution;
  Source source = Source::kStudy;
  std::optional<double> time;
  std::optional<double> threshold;
  bool is_below = false;  ///< Whether the event is a value below the threshold, and not above it.
  bool shares_values =
      false;  ///< Whether it only sets another threshold in the quantity of the map before it.
  CaptureParameters capture;
  double tolerance = 0;    ///< Of the probability if it has one, and else of the mean and the deviation.
  double raster = 0;       ///< The cell size of its rasters; 0 for none.
  std::string definition;  ///< For the fingerprint: all that its samples depend on.

  [[nodiscard]] bool has_values() const { return of != Of::kCapture && !shares_values; }
  [[nodiscard]] bool has_event() const { return of == Of::kCapture || threshold; }
};

}  // namespace mlqmc::inline problems

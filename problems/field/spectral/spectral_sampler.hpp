#pragma once

#include <optional>

#include "problems/field/field_method.hpp"
#include "problems/field/spectral/leading_modes.hpp"
#include "problems/field/spectral/stencils.hpp"

namespace mlqmc::inline problems {

/// One level's field: its grid, and how the nodes of its space take their values from it.
struct SpectralLevel {
  /// A node averages the grid along an axis where all its cells are more than this many steps long.
  static constexpr double kLongCell = 1.5;

  /// The kriging, if any, must outlive it. The grid's steps are `coarsening` times those between the nodes of
  /// the median cell.
  SpectralLevel(const SpectralBox& box, const FunctionSpace& space, NodeValues values, const Kriging* kriging,
                double coarsening = 1);

  /// The field at these points, each with all of its variance.
  SpectralLevel(const SpectralBox& box, const GridShape& shape, std::span<const Point> points,
                const Kriging* kriging);

  /// The points along each axis that the interpolation goes through.
  static std::size_t interpolation_order(int degree);

  SpectralGrid grid;
  GridStencils nodes;
  GridStencils observations;
  /// If the box has rounded lengths, their grid. It has the same modes, and chooses the leading ones.
  std::optional<SpectralGrid> rounded_grid;
  std::optional<Conditioning> conditioning;
  std::vector<Point> places;  ///< Instead, with uncertain lengths: the nodes, as Kriging::scaled gives them.

 private:
  /// Gives each node and each observation the variance 1.
  void restore_variance(std::size_t order);
};

/// Samples the series of SpectralGrid on a fine and perhaps a coarse level, from the same normals:
///
/// 1. Draw a normal for each mode; the leading modes take theirs from the quasi-random inputs.
/// 2. Multiply by the amplitudes, and sum the series along one axis after the other.
/// 3. Interpolate from the grid to the nodes, and condition on any observations.
class SpectralSampler final : public FieldSampler {
 public:
  /// The levels must outlive it. `coarse` is null unless the level is coupled.
  /// Samplers with the same `common` levels give each mode the same normal. Those include their own two, and
  /// the first chooses the leading modes. The `options` must outlive it too; they matter only for uncertain
  /// lengths.
  SpectralSampler(const SpectralLevel& fine, const SpectralLevel* coarse,
                  std::span<const SpectralLevel* const> common = {}, const FieldOptions* options = nullptr);

  /// Later inputs would gain little from being quasi-random, and each costs more than a plain normal.
  static constexpr std::size_t kMostInputs = 256;

  [[nodiscard]] std::size_t inputs() const override { return leading_.modes.size(); }
  [[nodiscard]] std::size_t draws() const override { return product(modes_) + error_count_; }
  [[nodiscard]] std::size_t size() const override;
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  class SeriesWorker;

  const FieldOptions* uncertain_;             ///< Null unless the lengths are.
  std::vector<const SpectralLevel*> levels_;  ///< The fine one first.
  Counts modes_;                              ///< Of all levels together.
  std::size_t error_count_;                   ///< The normals for errors of measurement.
  LeadingModes leading_;
  std::vector<std::size_t> leading_places_;  ///< Among all modes, ascending.
};

}  // namespace mlqmc::inline problems

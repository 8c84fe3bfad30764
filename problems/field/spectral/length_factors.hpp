#pragma once

#include "problems/field/spectral/grid.hpp"
#include "problems/field/uncertain_lengths.hpp"

namespace mlqmc::inline problems {

/// Gives a series the correlation lengths of each sample. With r_k times the typical length along axis k, the
/// spectrum is Π r_k · S(r ω). So the normal of each mode is multiplied by
///
///   √(Π r_k) · ((1 + |ω|²) / (1 + |r ω|²))^((ν + d/2) / 2).
///
/// That is the same on all levels, which therefore stay coupled, and it is smooth in the lengths.
class LengthFactors {
 public:
  /// For the modes of all these grids, which must outlive it.
  LengthFactors(const Matern& matern, std::span<const SpectralGrid* const> grids);

  void set_ratios(const LengthRatios& ratios);
  /// Multiplies the normals of whole lines along the first axis, from the line `first` on. There are so many
  /// `modes` along each axis. Any thread may call it.
  void apply(const Counts& modes, std::size_t first, std::span<Pack> normals) const;

 private:
  double power_;
  std::array<std::span<const Frequency>, 3> frequencies_;
  std::array<Pack, 3> squared_ratios_;
  Pack scale_;
};

}  // namespace mlqmc::inline problems

#pragma once

#include <map>

#include "problems/field/random_field.hpp"
#include "problems/field/spectral/spectral_sampler.hpp"

namespace mlqmc::inline problems {

/// The Matérn field of mean 0 and variance 1 at any points, with a set of them for each level. A level's grid
/// has equal steps in units of the correlation lengths, and a few times as many points as its set.
class PointField {
 public:
  /// The vertices of `outline` bound all points, and span its dimension. The observations may be null.
  PointField(const Matern& matern, const Mesh& outline, std::vector<std::vector<Point>> points,
             std::shared_ptr<const Kriging> observations);

  [[nodiscard]] Cost cost(LevelKey key) const;
  /// It must outlive the result.
  FieldLevel prepare(LevelKey key);

  /// The share of a level's points that lie so close to another, within one step of the grid, that the two
  /// are clearly more alike than they should be.
  [[nodiscard]] double unresolved_share(int level) const;

 private:
  const SpectralLevel& at(int level);

  std::vector<std::vector<Point>> points_;
  std::shared_ptr<const Kriging> observations_;
  SpectralBox box_;
  std::vector<GridShape> shapes_;
  std::map<int, SpectralLevel> levels_;
};

}  // namespace mlqmc::inline problems

#pragma once

#include <map>

#include "problems/field/random_field.hpp"
#include "problems/field/sequential/sequential_field.hpp"
#include "problems/field/spectral/spectral_sampler.hpp"

namespace mlqmc::inline problems {

/// The Matérn field of mean 0 and variance 1 at any points, with a set of them for each level. A level's grid
/// has equal steps in units of the correlation lengths, and a few times as many points as its set. If that is
/// too coarse for the closest points of some level, as on a graded mesh, all levels use a SequentialField.
class PointField {
 public:
  /// The vertices of `outline` bound all points, and span its dimension. The observations may be null.
  /// Whether it is `sequential` may be given.
  PointField(const Matern& matern, const Mesh& outline, std::vector<std::vector<Point>> points,
             std::shared_ptr<const Kriging> observations, std::optional<bool> sequential = {});

  [[nodiscard]] Cost cost(LevelKey key) const;
  /// It must outlive the result.
  FieldLevel prepare(LevelKey key);

  [[nodiscard]] bool is_sequential() const { return sequential_.has_value(); }

 private:
  [[nodiscard]] bool is_too_coarse(std::size_t level) const;
  [[nodiscard]] Cost sequential_cost(LevelKey key) const;
  FieldLevel prepare_sequential(LevelKey key);
  const SpectralLevel& at(int level);

  std::vector<std::vector<Point>> points_;
  std::shared_ptr<const Kriging> observations_;
  SpectralBox box_;
  std::vector<GridShape> shapes_;
  std::map<int, SpectralLevel> levels_;
  std::optional<SequentialField> sequential_;
};

}  // namespace mlqmc::inline problems

#include "problems/field/spectral/point_field.hpp"

#include "geometry/mesh/search.hpp"
#include "problems/cost_table.hpp"
#include "problems/field/spectral/series_cost.hpp"

namespace mlqmc::inline problems {
namespace {

/// The grid's points for each point of the level, by dimension. In 3D the grid is most of the memory.
constexpr std::array kGridPointsPerPoint{4.0, 4.0, 2.0};
/// Grids of this size take about as long as starting a program, so no level has a smaller one.
constexpr std::array kLeastGridPoints{256.0, 4096.0, 4096.0};

/// A grid cannot tell points apart that are closer than this share of its step, by dimension,
constexpr std::array kClosestResolved{1.2, 1.2, 0.7};
/// unless the field is so smooth that its semivariance is quadratic up to the step, within this factor.
constexpr double kNearlyQuadratic = 1.05;
/// Fewer such points are a few slivers, and no refined region.
constexpr std::size_t kFewestCrowded = 4;

/// For each neighbour of a point of a SequentialField: a sample's work, the set-up, and the memory.
constexpr Cost kSequentialNeighbour{3e-10, 1.5e-6, 14, 2};

}  // namespace

PointField::PointField(const Matern& matern, const Mesh& outline, std::vector<std::vector<Point>> points,
                       std::shared_ptr<const Kriging> observations, std::optional<bool> sequential)
    : points_(std::move(points)),
      observations_(std::move(observations)),
      box_(matern, outline, observations_ ? observations_->points() : std::span<const Point>()) {
  const std::size_t axes = matern.dimension - 1;
  for (const std::vector<Point>& level : points_) {
    const double wanted = kGridPointsPerPoint[axes] * static_cast<double>(level.size());
    shapes_.push_back(box_.isotropic_shape(std::max(wanted, kLeastGridPoints[axes]),
                                           SpectralLevel::interpolation_order(1)));
    if (!sequential_ && (sequential ? *sequential : is_too_coarse(shapes_.size() - 1)))
      sequential_.emplace(matern, observations_.get());
  }
}

Cost PointField::cost(LevelKey key) const {
  if (sequential_) return sequential_cost(key);
  const int dimension = box_.matern().dimension;
  const double observed = observations_ ? static_cast<double>(observations_->points().size()) : 0;
  const auto half = [&](int level) {
    const auto count = static_cast<double>(points_[level].size());
    return series_cost(shapes_[level], dimension, count, SpectralLevel::interpolation_order(1)) +
           observed * count * unit_cost::kKrigingWeight;
  };
  const Cost fine = mode_count(shapes_[key.level], dimension) * unit_cost::kSpectralMode + half(key.level);
  return key.coupled ? fine + as_coarse_half(half(key.level - 1)) : fine;
}

const SpectralLevel& PointField::at(int level) {
  return levels_.try_emplace(level, box_, shapes_[level], points_[level], observations_.get()).first->second;
}

FieldLevel PointField::prepare(LevelKey key) {
  if (sequential_) return prepare_sequential(key);
  const SpectralLevel& fine = at(key.level);
  const SpectralLevel* coarse = key.coupled ? &at(key.level - 1) : nullptr;
  Fingerprint fingerprint;
  fingerprint << fine.grid.points() << fine.grid.modes() << std::span(points_[key.level]);
  FieldLevel result{
      std::make_unique<SpectralSampler>(fine, coarse), fine.nodes.size(), {}, fingerprint.value()};
  for (const SpectralLevel* level : {&fine, coarse}) {
    if (level != nullptr && level->conditioning)
      std::ranges::copy(level->conditioning->mean(), std::back_inserter(result.kriged_mean));
  }
  return result;
}

FieldLevel PointField::prepare_sequential(LevelKey key) {
  while (std::cmp_less_equal(sequential_->levels(), key.level))
    sequential_->add_level(points_[sequential_->levels()]);
  Fingerprint fingerprint;
  fingerprint << SequentialField::kNeighbours;
  for (int level = 0; level <= key.level; ++level) fingerprint << std::span(points_[level]);
  FieldLevel result{
      sequential_->sampler(key.level, key.coupled), points_[key.level].size(), {}, fingerprint.value()};
  for (int level = key.level; observations_ && level >= key.level - (key.coupled ? 1 : 0); --level)
    std::ranges::copy(sequential_->conditioning(level)->mean(), std::back_inserter(result.kriged_mean));
  return result;
}

Cost PointField::sequential_cost(LevelKey key) const {
  const auto neighbours = static_cast<double>(SequentialField::kNeighbours[box_.matern().dimension - 1]);
  const double observed = observations_ ? static_cast<double>(observations_->points().size()) : 0;
  Cost cost;
  for (int level = 0; level <= key.level; ++level) {
    const auto count = static_cast<double>(points_[level].size());
    cost += neighbours * count * kSequentialNeighbour;
    if (level >= key.level - (key.coupled ? 1 : 0)) cost += observed * count * unit_cost::kKrigingWeight;
  }
  return cost;
}

bool PointField::is_too_coarse(std::size_t level) const {
  const Matern& matern = box_.matern();
  std::vector<Point> scaled;
  for (const Point& point : points_[level]) scaled.push_back(box_.coordinates(point));
  if (scaled.size() < kFewestCrowded) return false;
  const PointSearch search(scaled);
  const double step = std::ranges::max(std::span(shapes_[level].spacing).first(matern.dimension));
  const auto curvature = [&](double lag) {
    return (1 - matern.correlation(lag / matern.kappa())) / (lag * lag);
  };
  std::size_t crowded = 0;
  for (Index k = 0; k < scaled.size() && crowded < kFewestCrowded; ++k) {
    const double distance = norm(scaled[search.nearest(scaled[k], k)] - scaled[k]);
    if (distance > 0 && distance < kClosestResolved[matern.dimension - 1] * step &&
        curvature(distance) > kNearlyQuadratic * curvature(step))
      ++crowded;
  }
  return crowded == kFewestCrowded;
}

}  // namespace mlqmc::inline problems

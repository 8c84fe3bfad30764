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

/// Two points count as too alike if their correlation is too high by about this much.
constexpr double kClearCorrelationError = 0.1;
/// So many points are enough to estimate the share of those.
constexpr std::size_t kMostCheckedPoints = 1000;

}  // namespace

PointField::PointField(const Matern& matern, const Mesh& outline, std::vector<std::vector<Point>> points,
                       std::shared_ptr<const Kriging> observations)
    : points_(std::move(points)),
      observations_(std::move(observations)),
      box_(matern, outline, observations_ ? observations_->points() : std::span<const Point>()) {
  const std::size_t axes = matern.dimension - 1;
  for (const std::vector<Point>& level : points_) {
    const double wanted = kGridPointsPerPoint[axes] * static_cast<double>(level.size());
    shapes_.push_back(box_.isotropic_shape(std::max(wanted, kLeastGridPoints[axes]),
                                           SpectralLevel::interpolation_order(1)));
  }
}

Cost PointField::cost(LevelKey key) const {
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

double PointField::unresolved_share(int level) const {
  const Matern& matern = box_.matern();
  std::vector<Point> scaled;
  for (const Point& point : points_[level]) scaled.push_back(box_.coordinates(point));
  if (scaled.size() < 2) return 0;
  const PointSearch search(scaled);
  const double step = std::ranges::max(std::span(shapes_[level].spacing).first(matern.dimension));
  double checked = 0;
  double unresolved = 0;
  for (Index k = 0; k < scaled.size(); k += 1 + scaled.size() / kMostCheckedPoints, ++checked) {
    const double distance = norm(scaled[search.nearest(scaled[k], k)] - scaled[k]);
    // The grid shows all of the loss of correlation over a whole step, and none of it over a short distance.
    const double error = (1 - matern.correlation(distance / matern.kappa())) * (1 - distance / step);
    if (error > kClearCorrelationError) ++unresolved;
  }
  return unresolved / checked;
}

}  // namespace mlqmc::inline problems

#include "problems/diffusion/wells/near_field.hpp"

#include <map>
#include <numbers>
#include <unordered_set>

#include "geometry/mesh/location.hpp"
#include "problems/diffusion/wells/source_cell.hpp"

namespace mlqmc::inline problems {
namespace {

/// A cell is near within one of its widths from the wall, and this many and a share of the cells per side
/// more. A near field thus hardly shrinks under refinement, and the error beyond it falls steadily. Several
/// wells split the further area.
constexpr double kFurtherWidths = 2;
constexpr double kFurtherShareOfSide = 0.15;
/// A barrier has an image within this many cell widths. The mesh resolves the effect of a farther one.
constexpr double kMirrorWidths = 0.7;
/// The least ratio of the typical conductivities at a barrier. It is no round number, which a study may have.
constexpr double kBarrierContrast = 7.7;
/// The rows of images in a slab are this many cell widths long.
constexpr double kImageRowWidths = 1e4;
/// I G takes its values no closer to the well than this many cell widths, which is Peaceman's equivalent
/// radius on squares. The loads are then small for a well on a vertex too.
constexpr double kCoreWidths = 0.14;
/// A well is on a facet within this many mean cell sizes, and at least within this many roundings.
constexpr double kOnFacetSizes = 1e-8;
constexpr double kOnFacetRoundings = 4;
/// A well without a radius catches particles within this many of those distances.
constexpr double kLeastRadius = 10;
/// A cell holds an image if its net outflow is this share of its gross outflow.
constexpr double kImageOutflow = 1e-2;
/// A field crosses a barrier with more than this share of it. With an image it has less.
constexpr double kBarrierOutflow = 1e-4;
/// Of a facet, for a foot on its rim.
constexpr double kRimTolerance = 1e-6;
/// The wall's head has a logarithm at the ends of a screen, so it is averaged over this many points in a
/// cell.
constexpr int kWallPoints = 8;
/// A cell follows the well's cell that is nearest along the axis. The distance, and a difference in the
/// typical conductivity, count by this much.
constexpr double kDistanceWeight = 1e-4;
constexpr std::size_t kNearCellsPerTask = 64;

constexpr LinearMap kUnitTensor{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

LinearMap tensor_in(const WellSite& site, Index cell) {
  return site.medium.is_isotropic() ? kUnitTensor : (*site.medium.tensors)[cell];
}

LinearMap tensor_at(const WellSite& site, const Point& point) {
  return site.medium.is_isotropic() ? kUnitTensor : tensor_in(site, locate(site.space->mesh(), point).cell);
}

double cells_per_side(const Mesh& mesh) {
  return std::pow(static_cast<double>(mesh.cell_count()) / std::tgamma(mesh.dimension + 1),
                  1.0 / mesh.dimension);
}

double gross_outflow(const NearCell& near) {
  double sum = 0;
  for (const double outflow : near.outflows) sum += std::abs(outflow);
  return sum;
}

bool is_in_box(const LineSource& source, const Box& box, double margin) {
  for (int axis = 0; axis < 3; ++axis) {
    const auto [low, high] = std::minmax(source.from[axis], source.to[axis]);
    if (low > box.max[axis] + margin || high < box.min[axis] - margin) return false;
  }
  return true;
}

}  // namespace

class NearField::Builder {
 public:
  Builder(const WellSite& site, const WellParameters& well, NearField& result)
      : site_(site),
        mesh_(&site.space->mesh()),
        result_(&result),
        axis_(well_axis(well.from, well.to)),
        line_{mesh_->dimension, well.from, mesh_->dimension == 3 ? well.to : well.from,
              well.is_screen() && mesh_->dimension == 3 ? norm(well.to - well.from) : 1},
        frame_(tensor_at(site, line_.at(0.5)), mesh_->dimension, well.from),
        source_{line_.dimension, frame_(line_.from), frame_(line_.to), line_.rate},
        tolerance_(std::max(kOnFacetSizes * mean_cell_size(*mesh_),
                            kOnFacetRoundings * bounding_box(mesh_->vertices).resolution())),
        radius_(std::max(mesh_->dimension > 1 ? well.radius : 0, kLeastRadius * tolerance_)),
        near_widths_(1 + (kFurtherWidths + kFurtherShareOfSide * cells_per_side(*mesh_)) /
                             std::sqrt(site.well_count)) {}

  void build() {
    for (Index cell = 0; cell < mesh_->cell_count(); ++cell) {
      if (is_in_box(line_, mesh_->cell_simplex(cell).bounds(), tolerance_)) add_points(cell);
    }
    result_->wall_heads_.resize(result_->points_.size());
    for (const auto& [cell, own] : own_cells_) width_ = std::max(width_, width(cell));
    for (const auto& [cell, own] : own_cells_) {
      if (!visited_.contains(cell)) add_field(cells_around(cell));
    }
    std::ranges::sort(result_->cells_, {}, &NearCell::cell);
  }

 private:
  struct OwnCell {
    SourcePiece piece;
    Index first_point;
    Point centroid;  ///< In the frame.
    double log_conductivity;
  };

  [[nodiscard]] bool is_screen() const { return line_.from != line_.to; }
  [[nodiscard]] Simplex mapped(Index cell) const { return frame_(mesh_->cell_simplex(cell)); }
  [[nodiscard]] Point mapped_axis() const {
    return is_screen() ? well_axis(source_.from, source_.to) : Point{};
  }
  [[nodiscard]] double across(const LinearMap& tensor) const {
    return mesh_->dimension == 1 ? tensor[0][0] : radial_conductivity(tensor, axis_);
  }

  /// The longest edge, as seen along the well.
  [[nodiscard]] double width(Index cell) const {
    const Simplex simplex = mapped(cell);
    const Point axis = mapped_axis();
    double longest = 0;
    for (int i = 1; i <= simplex.dimension; ++i) {
      for (int j = 0; j < i; ++j) {
        const Point edge = simplex.corners[i] - simplex.corners[j];
        longest = std::max(longest, norm(edge - dot(edge, axis) * axis));
      }
    }
    return longest;
  }

  [[nodiscard]] bool is_near(Index cell) const {
    const Simplex simplex = mapped(cell);
    const double reach =
        isotropic_radius(frame_.map(), axis_, radius_) + near_widths_ * std::max(width_, width(cell));
    return own_cells_.contains(cell) ||
           std::ranges::any_of(std::span(simplex.corners).first(mesh_->corners()),
                               [&](const Point& corner) { return source_.distance(corner) < reach; });
  }

  [[nodiscard]] double mean_in(Index cell) const {
    return site_.medium.means.empty() ? 0
                                      : site_.medium.means[cell * site_.space->element().data_rule().size()];
  }
  [[nodiscard]] double log_conductivity(Index cell) const {
    return mean_in(cell) + std::log(across(tensor_in(site_, cell)));
  }

  [[nodiscard]] Index neighbour_of(Index cell, int corner) const {
    const Facet facet = facet_opposite(mesh_->cell(cell), corner);
    for (const Index other : site_.space->cells(facet[0])) {
      const auto is_corner = [&](Index vertex) { return std::ranges::count(mesh_->cell(other), vertex) > 0; };
      if (other != cell && std::ranges::all_of(std::span(facet).first(mesh_->dimension), is_corner))
        return other;
    }
    return kNoIndex;
  }

  /// A leaky bed counts if it resists less than the ground between it and the well.
  [[nodiscard]] bool has_fixed_head(Index cell, int corner) const {
    using enum BoundaryCondition::Kind;
    const Facet facet = facet_opposite(mesh_->cell(cell), corner);
    const auto part = std::ranges::find_if(site_.parts, [&](const BoundaryPart& each) {
      return std::ranges::binary_search(each.facets, facet);
    });
    if (part == site_.parts.end()) return false;
    if (part->condition.kind != kRobin) return part->condition.kind == kDirichlet;
    const auto centre = [&](Index) { return CellPoint{kNoIndex, facet_simplex(*mesh_, facet).centroid()}; };
    const Point gradient = BarycentricMap(mesh_->cell_simplex(cell)).gradients[corner];
    const Point normal = 1 / norm(gradient) * gradient;
    const auto height = [&](const Point& end) {
      return std::abs(dot(end - mesh_->vertices[facet[0]], normal));
    };
    return part->condition.leakance.at(*mesh_, 1, centre)[0] *
               std::min(height(line_.from), height(line_.to)) >
           std::exp(mean_in(cell)) * dot(normal, tensor_in(site_, cell) * normal);
  }

  /// The sign of a barrier's image, or 0 if the facet is none.
  [[nodiscard]] double barrier_sign(Index cell, int corner) const {
    if (has_fixed_head(cell, corner)) return -1;
    const Index neighbour = neighbour_of(cell, corner);
    if (neighbour == kNoIndex) return 1;
    const double drop = log_conductivity(cell) - log_conductivity(neighbour);
    if (std::abs(drop) < std::log(kBarrierContrast)) return 0;
    // Where a screen goes on through the barrier, both sides have its head, and no water crosses.
    return drop > 0 || own_cells_.contains(neighbour) ? 1 : -1;
  }

  void add_points(Index cell) {
    const Simplex simplex = mapped(cell);
    const SourceCell geometry(simplex, tolerance_);
    const auto piece = geometry.piece(source_);
    if (!piece) return;
    own_cells_[cell] = {*piece, static_cast<Index>(result_->points_.size()), simplex.centroid(),
                        log_conductivity(cell)};
    // Gauss's rule with two points is exact for every degree of element.
    const LineSource part = source_.part(piece->first, piece->last);
    for (const double side : {-1, 1}) {
      const Point point = part.at((1 + side / std::numbers::sqrt3) / 2);
      result_->points_.push_back({cell, geometry.coordinates()(point), piece->share * part.rate / 2});
    }
  }

  /// The near cells that no barrier parts from this one.
  std::vector<Index> cells_around(Index start) {
    std::vector cells{start};
    visited_.insert(start);
    for (std::size_t next = 0; next < cells.size(); ++next) {
      for (int corner = 0; corner <= mesh_->dimension; ++corner) {
        const Index neighbour = neighbour_of(cells[next], corner);
        if (visited_.contains(neighbour) || barrier_sign(cells[next], corner) != 0 || !is_near(neighbour))
          continue;
        visited_.insert(neighbour);
        cells.push_back(neighbour);
      }
    }
    return cells;
  }

  /// A barrier is a mirror if it faces an end or the middle of the source, and its plane does not cut that.
  /// A source within a tight plane needs no image, since its cells take the whole rate.
  [[nodiscard]] std::optional<Mirror> mirror_at(Index cell, int corner, const LineSource& source) const {
    const double sign = barrier_sign(cell, corner);
    if (sign == 0) return std::nullopt;
    const SourceCell geometry(mapped(cell), tolerance_);
    const auto [low, high] =
        std::minmax({geometry.heights(source.from)[corner], geometry.heights(source.to)[corner]});
    if (low < 0 || low > kMirrorWidths * width_ || (high == 0 && sign > 0)) return std::nullopt;
    const Point normal = geometry.inner_normal(corner);
    for (const Point& point : {source.from, source.at(0.5), source.to}) {
      Barycentric foot = geometry.coordinates()(point - geometry.heights(point)[corner] * normal);
      foot[corner] = 0;
      if (std::ranges::min(foot) >= -kRimTolerance) return Mirror{normal, low, sign};
    }
    return std::nullopt;
  }

  [[nodiscard]] WellField field_of(std::span<const Index> cells, std::span<const OwnCell> own) const {
    const double first =
        std::ranges::min(own, {}, [](const OwnCell& c) { return c.piece.first; }).piece.first;
    const double last = std::ranges::max(own, {}, [](const OwnCell& c) { return c.piece.last; }).piece.last;
    const LineSource source = source_.part(first, last);
    std::vector<Mirror> mirrors;
    for (const Index cell : cells) {
      for (int corner = 0; corner <= mesh_->dimension; ++corner) {
        if (const auto mirror = mirror_at(cell, corner, source)) mirrors.push_back(*mirror);
      }
    }
    return {frame_, with_images(source, std::move(mirrors), kImageRowWidths * width_), line_, radius_};
  }

  [[nodiscard]] Index point_to_follow(Index cell, std::span<const OwnCell> own) const {
    if (const auto found = own_cells_.find(cell); found != own_cells_.end()) return found->second.first_point;
    const Point centroid = mapped(cell).centroid();
    const Point axis = mapped_axis();
    const double medium = log_conductivity(cell);
    const auto remoteness = [&](const OwnCell& other) {
      const Point offset = other.centroid - centroid;
      return std::abs(dot(offset, axis)) +
             kDistanceWeight * (norm(offset) + width_ * std::abs(other.log_conductivity - medium));
    };
    return std::ranges::min(own, {}, remoteness).first_point;
  }

  void set_terms(const WellField& field, NearCell& near) const {
    const Simplex simplex = mapped(near.cell);
    const SourceCell geometry(simplex, tolerance_);
    const std::array<Point, 4>& gradients = geometry.coordinates().gradients;
    SourceMoments moments;
    for (const LineSource& source : field.sources) moments.add(1, geometry.moments(source));
    Point gradient{};
    for (int a = 0; a <= simplex.dimension; ++a) {
      near.heads[a] = field.head(simplex.corners[a], simplex.dimension > 1 ? kCoreWidths * width_ : 0);
      gradient = gradient + (near.heads[a] - near.heads[0]) * gradients[a];
    }
    near.conductivity = across(tensor_in(site_, near.cell)) / across(frame_.tensor());
    for (int j = 0; j <= simplex.dimension; ++j) {
      // Elements of a higher degree come close to the cell's mean gradient by themselves.
      const double stiffness =
          site_.space->degree() == 1 ? simplex.measure() * dot(gradient, gradients[j]) : moments.stiffness[j];
      near.loads[j] = stiffness - moments.stiffness[j];
      for (int a = 0; a <= simplex.dimension; ++a) {
        near.outflows[j] += moments.outflows[j][a];
        if (a != j) near.shifts[a][j] = moments.outflows[j][a] - stiffness;
      }
    }
    near.is_close = is_close(near.cell);
    near.crosses_barrier = crosses_barrier(near);
  }

  [[nodiscard]] bool is_close(Index cell) const {
    const Simplex simplex = mapped(cell);
    return own_cells_.contains(cell) ||
           source_.distance(simplex.centroid()) <
               std::max(width_, width(cell)) + isotropic_radius(frame_.map(), axis_, radius_);
  }

  [[nodiscard]] bool crosses_barrier(const NearCell& near) const {
    for (int j = 0; j <= mesh_->dimension; ++j) {
      if (std::abs(near.outflows[j]) <= kBarrierOutflow * gross_outflow(near)) continue;
      const Index neighbour = neighbour_of(near.cell, j);
      if (neighbour != kNoIndex &&
          log_conductivity(near.cell) - log_conductivity(neighbour) > std::log(kBarrierContrast))
        return true;
    }
    return false;
  }

  /// A curved barrier may put an image inside the domain.
  [[nodiscard]] bool holds_image(const NearCell& near) const {
    return !own_cells_.contains(near.cell) &&
           std::abs(dot(near.outflows, Barycentric{1, 1, 1, 1})) > kImageOutflow * gross_outflow(near);
  }

  void set_wall_heads(const WellField& field, const NearCell& near, const OwnCell& own) {
    static const std::vector<QuadraturePoint> rule = gauss_rule(1, kWallPoints);
    const LineSource part = source_.part(own.piece.first, own.piece.last);
    const double wall = isotropic_radius(frame_.map(), axis_, radius_);
    double head = 0;
    for (const auto& [at, weight] : rule) head += weight * field.head(part.at(at[0]), wall);
    for (const Index point : {own.first_point, own.first_point + 1})
      result_->wall_heads_[point] =
          across(frame_.tensor()) * (head - dot(near.heads, result_->points_[point].at));
  }

  void add_field(const std::vector<Index>& cells) {
    std::vector<OwnCell> own;
    for (const Index cell : cells) {
      if (own_cells_.contains(cell)) own.push_back(own_cells_.at(cell));
    }
    const auto number = static_cast<Index>(result_->fields_.size());
    const WellField& field = result_->fields_.emplace_back(field_of(cells, own));
    if (field.is_cancelled()) return;
    std::vector<NearCell> terms(cells.size());
    for_each_range(cells.size(), kNearCellsPerTask, [&](std::size_t first, std::size_t last) {
      for (std::size_t k = first; k < last; ++k)
        set_terms(field, terms[k] = {cells[k], number, point_to_follow(cells[k], own)});
    });
    for (const NearCell& near : terms) {
      if (own_cells_.contains(near.cell)) set_wall_heads(field, near, own_cells_.at(near.cell));
      if (!holds_image(near)) result_->cells_.push_back(near);
    }
  }

  WellSite site_;
  const Mesh* mesh_;
  NearField* result_;
  Point axis_;
  LineSource line_;
  IsotropicFrame frame_;
  LineSource source_;  ///< The line in the frame.
  double tolerance_;
  double radius_;
  double near_widths_;
  double width_ = 0;  ///< Of the widest of the well's cells.
  std::map<Index, OwnCell> own_cells_;
  std::unordered_set<Index> visited_;
};

NearField::NearField(const WellSite& site, const WellParameters& well) { Builder(site, well, *this).build(); }

const NearCell* NearField::find(Index cell) const {
  const auto found = std::ranges::lower_bound(cells_, cell, {}, &NearCell::cell);
  return found != cells_.end() && found->cell == cell ? &*found : nullptr;
}

double NearField::head_at(const NearCell& near, const Point& point, const Barycentric& at) const {
  const WellField& own = field(near);
  const double wall = isotropic_radius(own.frame.map(), well_axis(own.axis.from, own.axis.to), own.radius);
  return own.head(own.frame(point), wall) - dot(near.heads, at);
}

}  // namespace mlqmc::inline problems

#include "problems/diffusion/wells/well_correction.hpp"

#include <numbers>

#include "problems/fem/assembly.hpp"
#include "problems/linalg/solver.hpp"

namespace mlqmc::inline problems {
namespace {

/// The local problem reaches this many cells from the well, and the root of the cells per side more. Its
/// error falls with the square of that number, and so vanishes under refinement.
constexpr double kLeastCellsAroundWell = 4;
/// It leaves out the farthest nodes of the mesh in any case, so that some are fixed.
constexpr double kLargestReach = 0.95;
/// The line ends on facets whose normals have at least this cosine with it.
constexpr double kEndFacetCosine = 0.5;
constexpr double kLocalSolverTolerance = 1e-10;

/// G = -ln(ρ) / 2π, where ρ is the distance from the well's line in coordinates that make the medium
/// isotropic.
class EndlessLine {
 public:
  EndlessLine(const WellParameters& well, const Point& anisotropy) : origin_(well.from) {
    for (int k = 0; k < 3; ++k) map_[k][k] = 1 / std::sqrt(anisotropy[k]);
    const Point axis = well_axis(well.from, well.to);
    stretch_ = norm(map_ * axis);
    axis_ = 1 / stretch_ * (map_ * axis);
    radius_ = isotropic_radius(map_, axis, well.radius);
  }

  [[nodiscard]] const LinearMap& map() const { return map_; }
  /// The factor by which the map lengthens the line.
  [[nodiscard]] double stretch() const { return stretch_; }
  [[nodiscard]] double radius() const { return radius_; }
  /// The mapped offset from the line.
  [[nodiscard]] Point across(const Point& point) const {
    const Point offset = map_ * (point - origin_);
    return offset - dot(offset, axis_) * axis_;
  }
  /// Within the well, it is the value on the wall.
  double operator()(const Point& point) const {
    return -std::log(std::max(norm(across(point)), radius_)) / (2 * std::numbers::pi);
  }

 private:
  Point origin_;
  LinearMap map_{};
  Point axis_{};
  double stretch_;
  double radius_;
};

/// -Δ G_h = δ on the nodes near the line, and G_h = G on the others.
class LocalProblem {
 public:
  LocalProblem(const FunctionSpace& space, const EndlessLine& exact, double reach)
      : space_(&space), exact_(&exact), load_(space.size()) {
    std::vector<double> distances;
    for (Index dof = 0; dof < space.size(); ++dof) {
      distances.push_back(norm(exact.across(space.node(dof).point)));
      values_.push_back(exact(space.node(dof).point));
    }
    reach = std::min(reach, kLargestReach * std::ranges::max(distances));
    for (const double distance : distances) is_free_.push_back(distance < reach);
  }

  void add_source(std::span<const WellPoint> points) {
    for (const WellPoint& point : points) {
      const CellVector values = space_->element().values(point.at);
      const auto dofs = space_->dofs(point.cell);
      for (std::size_t j = 0; j < dofs.size(); ++j)
        load_[dofs[j]] += exact_->stretch() * point.length * values[j];
    }
  }

  /// G is singular where the line meets the boundary, so its flux is given there, and its value elsewhere.
  void add_boundary(const ExteriorFacet& side, const Point& axis) {
    const Mesh& mesh = space_->mesh();
    const Element& element = Element::lagrange(mesh.dimension - 1, space_->degree());
    const Simplex facet = mesh.simplex(std::span(side.facet).first(mesh.dimension));
    const Point first = facet.corners[1] - facet.corners[0];
    const Point second = facet.corners[2] - facet.corners[0];
    if (mesh.dimension == 2 ||
        std::abs(dot(cross(first, second), axis)) < kEndFacetCosine * 2 * facet.measure()) {
      for (const Element::Node& node : element.nodes()) is_free_[space_->dof_at(side.facet, node)] = false;
      return;
    }
    const LinearMap& map = exact_->map();
    Point area = 0.5 * cross(map * first, map * second);
    if (dot(area, map * (mesh.vertices[side.opposite] - facet.corners[0])) > 0) area = -1 * area;
    for (const TabulatedPoint& point : element.product_rule()) {
      const Point offset = exact_->across(facet.at(point.at));
      // A point stands for a disc of its area, within which the mean of the gradient is linear.
      const double square = std::max(dot(offset, offset), point.weight * norm(area) / std::numbers::pi);
      const double inflow = -point.weight * dot(offset, area) / (2 * std::numbers::pi * square);
      for (std::size_t j = 0; j < element.size(); ++j)
        load_[space_->dof_at(side.facet, element.nodes()[j])] += inflow * point.values[j];
    }
  }

  std::vector<double> solve() {
    std::vector<Index> free;
    for (Index dof = 0; dof < is_free_.size(); ++dof) {
      if (is_free_[dof]) free.push_back(dof);
    }
    if (free.empty()) return values_;
    const auto row_of = [&](Index cell, std::size_t i) {
      return mapped_stiffness_row(*space_, cell, i, &exact_->map());
    };
    const auto solver = make_solver(assemble(*space_, free, row_of), space_->mesh().dimension,
                                    Values::kShared, {SolverMethod::kAuto, kLocalSolverTolerance});
    std::vector<Pack> x;
    for (const Index row : solver->order()) {
      double residual = load_[free[row]];
      for (const Index cell : space_->cells(free[row])) {
        const CellVector stiffness = row_of(cell, space_->local_index(cell, free[row]));
        const auto dofs = space_->dofs(cell);
        for (std::size_t j = 0; j < dofs.size(); ++j) residual -= stiffness[j] * values_[dofs[j]];
      }
      x.push_back(Pack::filled(residual));
    }
    if (solver->worker()->solve(x, {}).failed[0])
      throw std::runtime_error("the solver for a well's equivalent radius did not converge");
    for (std::size_t k = 0; k < x.size(); ++k) values_[free[solver->order()[k]]] += x[k][0];
    return values_;
  }

 private:
  const FunctionSpace* space_;
  const EndlessLine* exact_;
  std::vector<double> load_;
  std::vector<double> values_;
  std::vector<bool> is_free_;
};

double local_reach(const Mesh& mesh, const EndlessLine& exact, std::span<const WellPoint> points) {
  double cell_size = exact.radius();
  for (const WellPoint& point : points) {
    for (const Index vertex : mesh.cell(point.cell))
      cell_size = std::max(cell_size, norm(exact.across(mesh.vertices[vertex])));
  }
  return cell_size *
         (kLeastCellsAroundWell + std::pow(static_cast<double>(mesh.cell_count()), 0.5 / mesh.dimension));
}

}  // namespace

std::vector<double> well_corrections(const FunctionSpace& space, std::span<const ExteriorFacet> exterior,
                                     const WellParameters& well, std::span<const WellPoint> points,
                                     const Point& anisotropy) {
  const Mesh& mesh = space.mesh();
  const EndlessLine exact(well, anisotropy);
  LocalProblem problem(space, exact, local_reach(mesh, exact, points));
  const Point axis = well_axis(well.from, well.to);
  const Point beyond = (well.is_screen() ? norm(bounding_box(mesh.vertices).extent()) : 0) * axis;
  problem.add_source(well_points(mesh, well.from - beyond, well.to + beyond));
  for (const ExteriorFacet& side : exterior) problem.add_boundary(side, axis);
  const std::vector<double> solution = problem.solve();

  std::vector<double> corrections;
  for (const WellPoint& point : points) {
    const CellVector values = space.element().values(point.at);
    const auto dofs = space.dofs(point.cell);
    corrections.push_back(exact(well.from));
    for (std::size_t j = 0; j < dofs.size(); ++j) corrections.back() -= values[j] * solution[dofs[j]];
  }
  return corrections;
}

}  // namespace mlqmc::inline problems

#include "problems/diffusion/unit_thickness.hpp"

#include <map>

#include "problems/fem/cell_matrices.hpp"

namespace mlqmc::inline problems {
namespace {

/// The means of u within a unit differ by less than this.
constexpr double kUnitWidth = 1;

/// A vertex's share of the boundary of one unit, as ∫ φ n.
struct BoundaryShare {
  Index unit;
  Point area;
};

/// By Gauss's theorem ∫ φ n over a unit's boundary is ∫ ∇φ over the unit, which needs no facets. A cell of
/// another unit counts as inside as far as its interface lets the flow through.
Point boundary_area(const FunctionSpace& space, std::span<const double> cell_means, Index vertex,
                    double mean) {
  Point area{};
  for (const Index cell : space.cells(vertex)) {
    const double jump = cell_means[cell] - mean;
    const double inside = jump == 0 ? 1 : 1 - std::abs(std::tanh(jump / 2));
    area = area + inside * gradient_integrals(space.mesh(), cell)[space.local_index(cell, vertex)];
  }
  return area;
}

/// The same for each vertex if all its cells have one mean, in one pass over the cells.
std::vector<Point> uniform_boundary_areas(const Mesh& mesh) {
  std::vector<Point> areas(mesh.vertices.size());
  for (std::size_t cell = 0, count = mesh.cell_count(); cell < count; ++cell) {
    const std::array<Point, 4> integrals = gradient_integrals(mesh, cell);
    const auto corners = mesh.cell(cell);
    for (std::size_t k = 0; k < corners.size(); ++k) areas[corners[k]] = areas[corners[k]] + integrals[k];
  }
  return areas;
}

/// Sets the unit of each cell, and returns the measure of each unit.
std::vector<double> number_units(const Mesh& mesh, std::span<const double> cell_means,
                                 std::vector<Index>& unit_of) {
  std::vector<double> measures;
  std::map<double, Index> units;
  // Measured from the largest mean, the units do not depend on the unit of conductivity.
  const double largest = std::ranges::max(cell_means);
  unit_of.resize(cell_means.size());
  Index unit = 0;
  for (std::size_t cell = 0; cell < cell_means.size(); ++cell) {
    if (cell == 0 || cell_means[cell] != cell_means[cell - 1]) {
      unit = units.try_emplace(std::round((largest - cell_means[cell]) / kUnitWidth), units.size())
                 .first->second;
      measures.resize(units.size());
    }
    unit_of[cell] = unit;
    measures[unit] += mesh.cell_measure(cell);
  }
  return measures;
}

}  // namespace

UnitThickness::UnitThickness(const FunctionSpace& space, std::span<const double> means,
                             const LinearMap& map) {
  const Mesh& mesh = space.mesh();
  std::vector<double> cell_means(mesh.cell_count());
  for (std::size_t cell = 0; cell < cell_means.size(); ++cell)
    cell_means[cell] = means[cell * space.element().data_rule().size()];
  std::vector<double> measures;
  std::vector<Point> uniform;
  run_together([&] { measures = number_units(mesh, cell_means, unit_of_); },
               [&] { uniform = uniform_boundary_areas(mesh); });
  const auto shares = build_rows<BoundaryShare>(mesh.vertices.size(), [&](Index vertex, auto& out) {
    const Index any = space.cells(vertex)[0];
    if (std::ranges::all_of(space.cells(vertex),
                            [&](Index cell) { return cell_means[cell] == cell_means[any]; })) {
      out.push_back({unit_of_[any], uniform[vertex]});
      return;
    }
    const std::ptrdiff_t first = std::ssize(out);
    for (const Index cell : space.cells(vertex)) {
      if (std::ranges::find(out.begin() + first, out.end(), unit_of_[cell], &BoundaryShare::unit) ==
          out.end())
        out.push_back({unit_of_[cell], boundary_area(space, cell_means, vertex, cell_means[cell])});
    }
  });
  std::vector<Point> projections(measures.size());
  for (const auto& [unit, area] : shares.items) {
    for (int axis = 0; axis < mesh.dimension; ++axis)
      projections[unit][axis] += std::abs(dot(area, map[axis]));
  }

  Box bounds;
  for (const Point& vertex : mesh.vertices) bounds.include(map * (vertex - mesh.vertices[0]));
  thicknesses_.assign(measures.size(), bounds.extent());
  for (std::size_t unit = 0; unit < measures.size(); ++unit) {
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      const double chord = 2 * measures[unit] * dot(map[axis], map[axis]) / projections[unit][axis];
      thicknesses_[unit][axis] = std::min(thicknesses_[unit][axis], chord);
    }
  }
}

}  // namespace mlqmc::inline problems

#include "geometry/supermesh/patches.hpp"

#include <cmath>

namespace mlqmc::inline geometry {
namespace {

/// Fewer cells are bisected on one thread, since a task would cost more than it saves.
constexpr std::size_t kLeastParallelCells = 8192;

struct AxisRange {
  Index first;
  Index last;
};

/// The first and last grid cells along each axis that a box overlaps by more than `slack`.
std::array<AxisRange, 3> overlapped(const Grid& grid, const Box& box, double slack) {
  std::array<AxisRange, 3> ranges{};
  for (int axis = 0; axis < 3; ++axis) {
    const auto& planes = grid.planes[axis];
    const auto first = std::ranges::upper_bound(planes, box.min[axis] + slack);
    const auto last = std::find_if(first, planes.end(), [&](double x) { return x >= box.max[axis] - slack; });
    ranges[axis] = {static_cast<Index>(first - planes.begin()), static_cast<Index>(last - planes.begin())};
  }
  return ranges;
}

AdjacencyList<Index> cells_by_grid_cell(const Mesh& mesh, const Grid& grid) {
  const double slack = bounding_box(mesh.vertices).resolution();
  const AdjacencyList<Index> grid_cells =
      build_rows<Index>(mesh.cell_count(), [&](std::size_t cell, std::vector<Index>& out) {
        const auto [x, y, z] = overlapped(grid, mesh.cell_simplex(cell).bounds(), slack);
        for (Index k = z.first; k <= z.last; ++k) {
          for (Index j = y.first; j <= y.last; ++j) {
            for (Index i = x.first; i <= x.last; ++i)
              out.push_back((k * grid.cells(1) + j) * grid.cells(0) + i);
          }
        }
      });
  return bucket_rows<Index>(grid.cell_count(), [&](const auto& emit) {
    for (Index cell = 0; cell < grid_cells.size(); ++cell) {
      for (const Index grid_cell : grid_cells[cell]) emit(grid_cell, cell);
    }
  });
}

/// A cell's bounding box, relative to a point nearby so that floats are accurate enough.
struct CellBox {
  std::array<float, 3> centre;
  std::array<float, 3> size;
  Index cell;
};

/// The axis along which the cells span the most cell widths.
int axis_with_most_cells(std::span<const CellBox> items, int dimension) {
  int best_axis = 0;
  float most = -1;
  for (int axis = 0; axis < dimension; ++axis) {
    float low = items[0].centre[axis];
    float high = low;
    float sizes = 0;
    for (const CellBox& item : items) {
      low = std::min(low, item.centre[axis]);
      high = std::max(high, item.centre[axis]);
      sizes += item.size[axis];
    }
    if ((high - low) / sizes > most) {
      most = (high - low) / sizes;
      best_axis = axis;
    }
  }
  return best_axis;
}

/// Splits the cells at their median until no part has more than `max_cells`. Cells with equal centres stay
/// together, so that a structured mesh is cut along its lines and neighbouring patches share few vertices.
AdjacencyList<Index> bisect(std::span<CellBox> items, int dimension, std::size_t max_cells) {
  if (items.size() <= max_cells) {
    AdjacencyList<Index> patch;
    for (const CellBox& item : items) patch.items.push_back(item.cell);
    std::ranges::sort(patch.items);
    if (!items.empty()) patch.close_row();
    return patch;
  }
  const int axis = axis_with_most_cells(items, dimension);
  const auto position = [axis](const CellBox& item) { return item.centre[axis]; };
  std::size_t half = items.size() / 2;
  std::ranges::nth_element(items, items.begin() + static_cast<std::ptrdiff_t>(half), {}, position);
  const float median = position(items[half]);
  const auto ties = std::ranges::partition(items.first(half), [&](float x) { return x < median; }, position);
  if (2 * ties.size() <= half) half -= ties.size();

  std::vector<AdjacencyList<Index>> parts(2);
  run_together_if(
      items.size() > kLeastParallelCells, [&] { parts[0] = bisect(items.first(half), dimension, max_cells); },
      [&] { parts[1] = bisect(items.subspan(half), dimension, max_cells); });
  parts[0].append(parts[1]);
  return std::move(parts[0]);
}

AdjacencyList<Index> split(const Mesh& mesh, std::span<const Index> cells, std::size_t max_cells) {
  std::vector<CellBox> items(cells.size());
  for_each_index(cells.size(), [&](std::size_t k) {
    const Point& origin = mesh.vertices[mesh.cell(cells[0])[0]];
    const Box box = mesh.cell_simplex(cells[k]).bounds();
    for (int axis = 0; axis < 3; ++axis) {
      items[k].centre[axis] = static_cast<float>((box.min[axis] + box.max[axis]) / 2 - origin[axis]);
      items[k].size[axis] = static_cast<float>(box.max[axis] - box.min[axis]);
    }
    items[k].cell = cells[k];
  });
  return bisect(items, mesh.dimension, max_cells);
}

}  // namespace

Patches make_patches(const Mesh& mesh, const Grid& grid, std::size_t max_cells) {
  const AdjacencyList<Index> bins = cells_by_grid_cell(mesh, grid);
  std::vector<AdjacencyList<Index>> parts(bins.size());
  run_tasks(bins.size(), [&](std::size_t bin) { parts[bin] = split(mesh, bins[bin], max_cells); });
  Patches patches;
  for (Index bin = 0; bin < bins.size(); ++bin) {
    patches.grid_cell.insert(patches.grid_cell.end(), parts[bin].size(), bin);
    patches.cells.append(parts[bin]);
  }
  return patches;
}

}  // namespace mlqmc::inline geometry

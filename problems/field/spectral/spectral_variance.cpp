#include "problems/field/spectral/spectral_variance.hpp"

namespace mlqmc::inline problems {
namespace {

/// The most points of the grid that the nodes of one cell span, along each axis.
Counts widest_cell(const FunctionSpace& space, const GridStencils& nodes) {
  constexpr std::size_t kGrain = UnresolvedVariance::kCellsPerTask;
  const auto larger_of = [](const Counts& a, const Counts& b) {
    return Counts{std::max(a[0], b[0]), std::max(a[1], b[1]), std::max(a[2], b[2])};
  };
  std::vector<Counts> by_range(ceil_div(space.mesh().cell_count(), kGrain));
  for_each_range(space.mesh().cell_count(), kGrain, [&](std::size_t first, std::size_t last) {
    Counts widest{};
    for (std::size_t cell = first; cell < last; ++cell)
      widest = larger_of(widest, nodes.span_of(space.dofs(cell)));
    by_range[first / kGrain] = widest;
  });
  return std::accumulate(by_range.begin(), by_range.end(), Counts{}, larger_of);
}

/// The lower triangle of the nodes' covariance, for those that share a cell.
CsrMatrix neighbour_covariances(const FunctionSpace& space, const StencilCovariance& covariance) {
  return build_rows<Entry>(space.size(), [&, scratch = StencilCovariance::Scratch()](
                                             std::size_t node, std::vector<Entry>& out) mutable {
    const std::ptrdiff_t first = std::ssize(out);
    for (const Index cell : space.cells(node)) {
      for (const Index other : space.dofs(cell)) {
        if (other <= node &&
            std::ranges::find(out.begin() + first, out.end(), other, &Entry::column) == out.end())
          out.push_back({other, covariance(node, other, scratch)});
      }
    }
  });
}

/// `Covariance` takes two nodes of one cell.
template <class Covariance>
class SpectralVariance final : public UnresolvedVariance {
 public:
  SpectralVariance(const FunctionSpace& space, const SpectralGrid& grid, Covariance covariance)
      : space_(&space), grid_(&grid), covariance_(std::move(covariance)) {}

  [[nodiscard]] Point band(const Point& extent) const override {
    Point band = UnresolvedVariance::band(extent);
    for (int axis = 0; axis < grid_->dimension(); ++axis) {
      // The last frequency stands for an interval, whose width is half its weight.
      const Frequency& last = grid_->frequencies(axis).back();
      if (extent[axis] <= SpectralLevel::kLongCell * grid_->spacing(axis))
        band[axis] = last.value + last.weight / 4;
    }
    return band;
  }

  void evaluate(std::size_t first, std::size_t last, std::span<const Barycentric> points,
                double* out) const override {
    const std::size_t size = space_->element().size();
    std::vector<double> weights;
    for (const Barycentric& point : points) {
      const CellVector values = space_->element().values(point);
      for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j <= i; ++j) weights.push_back((j == i ? 1 : 2) * values[i] * values[j]);
      }
    }
    std::vector<double> entries(size * (size + 1) / 2);
    for (std::size_t cell = first; cell < last; ++cell) {
      const std::span<const Index> dofs = space_->dofs(cell);
      size == 3   ? write_entries(dofs.first<3>(), entries.data())
      : size == 4 ? write_entries(dofs.first<4>(), entries.data())
                  : write_entries(dofs, entries.data());
      for (std::size_t k = 0; k < weights.size(); k += entries.size())
        *out++ = 1 - std::inner_product(entries.begin(), entries.end(), &weights[k], 0.0);
    }
  }

 private:
  /// A fixed size lets the loops be unrolled.
  template <std::size_t kSize>
  void write_entries(std::span<const Index, kSize> dofs, double* out) const {
    for (std::size_t i = 0; i < dofs.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) *out++ = covariance_(dofs[i], dofs[j]);
    }
  }

  const FunctionSpace* space_;
  const SpectralGrid* grid_;
  Covariance covariance_;
};

template <class Covariance>
std::unique_ptr<UnresolvedVariance> variance_from(const FunctionSpace& space, const SpectralGrid& grid,
                                                  Covariance covariance) {
  return std::make_unique<SpectralVariance<Covariance>>(space, grid, std::move(covariance));
}

}  // namespace

std::unique_ptr<UnresolvedVariance> make_spectral_variance(const FunctionSpace& space,
                                                           const SpectralLevel& level) {
  StencilCovariance covariance(level.grid, level.nodes, widest_cell(space, level.nodes));
  if (level.nodes.are_grid_points()) {
    return variance_from(space, level.grid, [table = std::move(covariance)](Index a, Index b) {
      return table.of_grid_points(a, b);
    });
  }
  return variance_from(
      space, level.grid, [lower = neighbour_covariances(space, covariance)](Index a, Index b) {
        return std::ranges::find(lower[std::max(a, b)], std::min(a, b), &Entry::column)->value;
      });
}

}  // namespace mlqmc::inline problems

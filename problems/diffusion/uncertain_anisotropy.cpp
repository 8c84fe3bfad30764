#include "problems/diffusion/uncertain_anisotropy.hpp"

#include "problems/fem/assembly.hpp"

namespace mlqmc::inline problems {
namespace {

/// An entry of K below this share of the geometric mean of its two diagonal ones is round-off.
constexpr double kNegligibleCrossTerm = 1e-10;

}  // namespace

UncertainAnisotropy::UncertainAnisotropy(const FunctionSpace& space,
                                         std::span<const SpatialFunction> anisotropy, CellTensors& tensors) {
  const QuadraturePoints points(space);
  for (const SpatialFunction& function : anisotropy)
    components_.emplace_back(function, space.mesh(), points.size(), points);
  for (std::size_t point = 0; point < points.size(); ++point)
    value_of_point_.push_back(components_[0].position(point));
  for (int i = 0; i < space.mesh().dimension; ++i) {
    for (int j = 0; j <= i; ++j) {
      const auto counts = [&](const LinearMap& k) {
        return std::abs(k[i][j]) > kNegligibleCrossTerm * std::sqrt(k[i][i] * k[j][j]);
      };
      if (!anisotropy[i].is_uncertain() && !anisotropy[j].is_uncertain()) continue;
      if (std::ranges::none_of(tensors.changes.items, counts)) continue;
      entries_.push_back({i, j});
      CellTensors term{tensors.changes};
      for (LinearMap& k : term.changes.items) {
        const double entry = k[i][j];
        k = {};
        k[i][j] = k[j][i] = entry;
      }
      tensors.terms.push_back(std::move(term));
    }
  }
}

void UncertainAnisotropy::reorder(std::span<const Index> order) {
  const std::vector<Index> before = value_of_point_;
  std::ranges::transform(order, value_of_point_.begin(), [&](Index point) { return before[point]; });
}

void UncertainAnisotropy::extend(const ParameterBatch& parameters, std::span<Pack> values) const {
  std::array<std::vector<Pack>, 3> roots;
  for (std::size_t axis = 0; axis < components_.size(); ++axis) {
    const BatchFunction& component = components_[axis];
    roots[axis].resize(component.size());
    component.evaluate(parameters, roots[axis]);
    for (std::size_t k = 0; k < component.size(); ++k) {
      const double set_up = component.typical()[k] * (component.is_uncertain() ? kAnisotropyOffset[axis] : 1);
      roots[axis][k] = by_lane([&](Real own) { return std::sqrt(own / set_up); }, roots[axis][k]);
    }
  }
  const std::size_t points = value_of_point_.size();
  std::vector<Pack> factors(roots[0].size());
  for (std::size_t m = 0; m < entries_.size(); ++m) {
    const auto [i, j] = entries_[m];
    for (std::size_t k = 0; k < factors.size(); ++k) factors[k] = roots[i][k] * roots[j][k] - Pack::filled(1);
    const std::span<Pack> own = values.subspan((m + 1) * points, points);
    for_each_index(points, [&](std::size_t k) { own[k] = factors[value_of_point_[k]] * values[k]; });
  }
}

void add_tensor_terms(const FunctionSpace& space, std::span<const CellTensors> terms,
                      std::span<const Index> order, const std::function<Index(Index)>& dof_of,
                      const std::function<double(Index, Index)>& weight, CsrMatrix& map) {
  const std::size_t per_cell = QuadraturePoints(space).per_cell();
  map = build_rows<Entry>(map.size(), [&](Index row, std::vector<Entry>& out) {
    const std::span<const Entry> own = map[row];
    out.insert(out.end(), own.begin(), own.end());
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (std::ranges::count(own.first(k), own[k].column, &Entry::column) > 0) continue;
      const std::size_t cell = order[own[k].column] / per_cell;
      const auto dofs = space.dofs(cell);
      for (std::size_t m = 0; m < terms.size(); ++m) {
        const CellVector stiffness = stiffness_term(space, cell, space.local_index(cell, dof_of(row)),
                                                    order[own[k].column] % per_cell, terms[m]);
        double sum = 0;
        for (std::size_t j = 0; j < dofs.size(); ++j) sum += weight(row, dofs[j]) * stiffness[j];
        if (sum != 0) out.push_back({static_cast<Index>((m + 1) * order.size() + own[k].column), sum});
      }
    }
  });
}

}  // namespace mlqmc::inline problems

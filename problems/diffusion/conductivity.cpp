#include "problems/diffusion/conductivity.hpp"

#include <fmt/format.h>

#include "problems/diffusion/depolarization.hpp"
#include "problems/diffusion/uncertain_anisotropy.hpp"

namespace mlqmc::inline problems {
namespace {

/// Beyond this, a factor on the conductivity is a mistake, and would overflow in single precision.
constexpr double kLargestFactor = 1e30;

void require_moderate(const Mesh& mesh, const CellTensors& tensors) {
  for (std::size_t cell = 0; cell < tensors.changes.size(); ++cell) {
    for (int axis = 0; axis < mesh.dimension && !tensors.changes[cell].empty(); ++axis) {
      const double factor = tensors[cell][axis][axis];
      if (factor < kLargestFactor && factor > 1 / kLargestFactor) continue;
      throw std::invalid_argument(
          fmt::format("problem.diffusion: anisotropy and upscaling multiply the conductivity at {} by "
                      "{:.2g}, which is too extreme; check the anisotropy, and that field.variance is "
                      "that of the logarithm",
                      mesh.format_point(mesh.cell_centroid(cell)), factor));
    }
  }
}

/// What decides a cell's tensor.
struct TensorInputs {
  const PrincipalAxes* depolarization = nullptr;  ///< Null without upscaling.
  float unresolved = 0;                           ///< s², rounded so that the cells of a box agree.
  Point anisotropy{};

  bool operator==(const TensorInputs&) const = default;
};

/// exp(s² (I/2 − G))
LinearMap upscaling_factor(const TensorInputs& inputs, int dimension) {
  if (inputs.depolarization == nullptr) return {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  PrincipalAxes factor = *inputs.depolarization;
  for (double& value : std::span(factor.values).first(dimension))
    value = std::exp(inputs.unresolved * (0.5 - value));
  return factor.tensor();
}

/// K₀^(1/2) T K₀^(1/2)
LinearMap with_anisotropy(LinearMap tensor, const Point& diagonal) {
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) tensor[i][j] *= std::sqrt(diagonal[i] * diagonal[j]);
  }
  return tensor;
}

}  // namespace

std::vector<Point> anisotropy_at(const Mesh& mesh, std::span<const SpatialFunction> anisotropy,
                                 std::size_t count, const std::function<CellPoint(Index)>& point_at) {
  std::vector<Point> diagonals(count, {1, 1, 1});
  for (std::size_t axis = 0; axis < anisotropy.size(); ++axis) {
    const std::vector<double> values = anisotropy[axis].at(mesh, count, point_at);
    const double offset = anisotropy[axis].is_uncertain() ? kAnisotropyOffset[axis] : 1;
    for (std::size_t k = 0; k < count; ++k) diagonals[k][axis] = offset * values[k];
  }
  return diagonals;
}

CellTensors conductivity_tensors(const FormationSpace& on, const EquationParameters& equation,
                                 const FieldMoments& moments, std::span<const double> unresolved,
                                 const UnresolvedVariance* nodes) {
  if (unresolved.empty() && equation.anisotropy.empty()) return {};
  const FunctionSpace& space = on.whole();
  const std::size_t cells = space.mesh().cell_count();
  const std::vector<Point> anisotropy =
      anisotropy_at(space.mesh(), equation.anisotropy, equation.anisotropy.empty() ? 0 : cells,
                    [&](Index cell) { return CellPoint{cell, space.mesh().cell_centroid(cell)}; });
  std::vector<std::optional<CellDepolarization>> by_formation(on.parts().size());
  for (std::size_t k = 0; k < by_formation.size() && !unresolved.empty(); ++k) {
    if (nodes == nullptr || nodes->of_formation(k) != nullptr)
      by_formation[k].emplace(on, k, moments, anisotropy,
                              nodes != nullptr ? nodes->of_formation(k) : nullptr);
  }
  const auto rule = space.element().data_rule();
  const auto add_change = [&, before = TensorInputs()](std::size_t cell,
                                                       std::vector<LinearMap>& out) mutable {
    const std::optional<CellDepolarization>& depolarization = by_formation[on.formation_of(cell)];
    double variance = 0;
    for (std::size_t k = 0; k < rule.size() && depolarization; ++k)
      variance += rule[k].weight * unresolved[cell * rule.size() + k];
    const TensorInputs inputs{depolarization ? &(*depolarization)[on.own_cell(cell)] : nullptr,
                              static_cast<float>(variance),
                              anisotropy.empty() ? Point{1, 1, 1} : anisotropy[cell]};
    if (inputs == before) return;
    before = inputs;
    const LinearMap factor = upscaling_factor(inputs, space.mesh().dimension);
    out.push_back(anisotropy.empty() ? factor : with_anisotropy(factor, inputs.anisotropy));
  };
  CellTensors tensors{build_rows<LinearMap>(cells, add_change)};
  require_moderate(space.mesh(), tensors);
  return tensors;
}

}  // namespace mlqmc::inline problems

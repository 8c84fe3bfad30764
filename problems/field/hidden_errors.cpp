#include "problems/field/hidden_errors.hpp"

#include <fmt/format.h>

namespace mlqmc::inline problems {

namespace {

/// A smaller share of the variance lost at the domain's edge needs no warning.
constexpr double kHarmlessEdgeLoss = 1e-3;
/// In correlation lengths. Every run refines twice, which resolves cells of this size.
constexpr double kLongestResolvedCell = 4;
constexpr double kHarmlessSolverTolerance = 1e-6;

std::optional<std::string> thin_padding(const Matern& matern, const EmbeddedMesh& mesh) {
  const Box box = bounding_box(mesh.box.vertices);
  const Box domain = bounding_box(mesh.domain.vertices);
  for (int axis = 0; axis < matern.dimension; ++axis) {
    const double padding = std::min(domain.min[axis] - box.min[axis], box.max[axis] - domain.max[axis]);
    const double loss = matern.correlation(2 * padding / matern.reach(axis));
    if (loss <= kHarmlessEdgeLoss) continue;
    return fmt::format(
        "The padding of {:.3g} takes {:.2g}% from the field's variance at the edge of the domain, which the "
        "error bar does not include. Make it {:.3g}.",
        padding, 100 * loss, matern.default_padding() * matern.reach(axis));
  }
  return std::nullopt;
}

/// Along the principal axis where the median cell is longest in units of the correlation length there.
std::optional<std::string> coarse_cells(const Matern& matern, const Mesh& mesh, bool upscaling) {
  const Point lengths =
      1 / (matern.kappa() * matern.correlation_length) * median_cell_extent(mesh, matern.to_unit_range());
  const auto axis = std::ranges::max_element(lengths) - lengths.begin();
  if (lengths[axis] <= kLongestResolvedCell) return std::nullopt;
  const bool rotated = !matern.is_isotropic() && matern.axes != Matern().axes;
  const std::vector<int> user_axes = mesh.frame.varying_axes(mesh.dimension);
  const std::string direction = rotated ? fmt::format("the axis of correlation_length[{}]", axis)
                                        : std::string(1, "xyz"[user_axes[axis]]);
  return fmt::format(
      "The cells of level 0 are {:.3g} correlation lengths wide along {}, so the first levels miss most of "
      "the field{} Start from a mesh that is finer that way, or check the units.",
      lengths[axis], direction,
      upscaling ? ". Upscaling allows for that to first order in the variance, and its own error is only "
                  "estimated."
                : " and may understate the bias.");
}

}  // namespace

std::vector<std::string> hidden_errors(const FieldOptions& field, const EmbeddedMesh& mesh, bool upscaling) {
  std::vector<std::string> warnings;
  if (field.noise.method == FieldMethodKind::kSpde) {
    if (const auto warning = thin_padding(field.matern, mesh)) warnings.push_back(*warning);
  }
  if (const auto warning = coarse_cells(field.matern, mesh.domain, upscaling)) warnings.push_back(*warning);
  if (field.solver.tolerance > kHarmlessSolverTolerance) {
    warnings.emplace_back(
        "The error of a fixed solver.tolerance is not in the error bar. Leave it out, and it falls with each "
        "level.");
  }
  return warnings;
}

}  // namespace mlqmc::inline problems

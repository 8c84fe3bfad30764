#include "problems/field/hidden_errors.hpp"

#include <fmt/format.h>

namespace mlqmc {

std::vector<std::string> hidden_errors(const FieldOptions& field, const EmbeddedMesh& mesh) {
  const Matern& matern = field.matern;
  const Box box = bounding_box(mesh.box.vertices);
  const Box domain = bounding_box(mesh.domain.vertices);
  std::vector<std::string> warnings;
  for (int axis = 0; axis < matern.dimension && warnings.empty(); ++axis) {
    const double padding = std::min(domain.min[axis] - box.min[axis], box.max[axis] - domain.max[axis]);
    const double loss = matern.correlation(2 * padding / matern.reach(axis));
    if (loss <= 1e-3) continue;
    warnings.push_back(
        fmt::format("The padding of {:.3g} takes {:.2g}% from the field's variance at the edge of the "
                    "domain, which the error bar does not include. Make it {:.3g}.",
                    padding, 100 * loss, matern.default_padding() * matern.reach(axis)));
  }
  if (const double cell = mean_cell_size(mesh.domain) / matern.mean_length(); cell > 4) {
    warnings.push_back(
        fmt::format("The cells of level 0 are {:.3g} correlation lengths wide, so the first levels miss most "
                    "of the field and may understate the bias. Start from a finer mesh, or check the units.",
                    cell));
  }
  if (field.solver.tolerance > 1e-6) {
    warnings.emplace_back(
        "The error of a fixed solver.tolerance is not in the error bar. Leave it out, and it falls with each "
        "level.");
  }
  return warnings;
}

}  // namespace mlqmc

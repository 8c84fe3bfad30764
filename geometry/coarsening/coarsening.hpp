#pragma once

#include <optional>

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

/// A mesh of nearly the same domain, with the same groups, whose cells are about twice as large wherever
/// those allow. Corners and flat boundaries and interfaces stay where they are. Nothing if too few cells can
/// be merged.
std::optional<Mesh> coarsen(const Mesh& mesh);

/// Whether the cells of the domain and of each region and boundary grew in every direction. They do not
/// across a layer that is one cell thick, nor around a hole with few sides.
bool is_coarser_everywhere(const Mesh& coarse, const Mesh& fine);

}  // namespace mlqmc::inline geometry

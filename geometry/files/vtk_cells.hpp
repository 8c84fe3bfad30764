// VTK's cell types. Functions throw std::invalid_argument, which names no file.
#pragma once

#include "geometry/mesh/file_mesh.hpp"

namespace mlqmc::inline geometry {

inline constexpr int kVtkPolyhedron = 42;

/// Appends a cell of any other type. `nodes` are positions in the mesh's nodes.
void add_vtk_cell(int type, std::span<const Index> nodes, std::span<const int> groups, FileMesh& mesh);

/// Appends a polyhedron with these faces.
void add_polyhedron(const AdjacencyList<Index>& faces, std::span<const int> groups, FileMesh& mesh);

}  // namespace mlqmc::inline geometry

#pragma once

#include <functional>

#include "geometry/hierarchy/hierarchy.hpp"
#include "geometry/hierarchy/padding.hpp"

namespace mlqmc::inline geometry {

/// Where the meshes of a domain come from, before they are put in a box.
struct MeshSource {
  std::function<Mesh(int level)> mesh;
  std::function<std::string(int level)> name;  ///< For messages.
  /// For each level, its cells as a multiple of level 0's. It may be a forecast.
  std::vector<double> growth;
  Meshing meshing = Meshing::kNone;
  /// Optional. EmbeddedMesh::parents for a mesh that has been made; its new vertices may lie off the edges.
  std::function<std::vector<Edge>(int level)> parents;
};

/// Throws std::invalid_argument unless they are ever finer meshes of one domain.
MeshSource listed_meshes(std::vector<Mesh> meshes, std::vector<std::string> names);

/// Puts a mesh in the box that all levels share.
using Embedding = std::function<BoxMesh(Mesh)>;

/// For a field that needs no box: the mesh is its own.
BoxMesh without_padding(Mesh mesh);

/// A mesh of its own for each level. Their outlines may differ a little, as where a boundary is curved.
class SeparateMeshes final : public MeshHierarchy {
 public:
  /// `generated` says whether the embedding runs a mesh generator.
  SeparateMeshes(MeshSource source, Embedding embedding, bool generated);

  [[nodiscard]] int dimension() const override { return coarsest_.box.dimension; }
  [[nodiscard]] int levels() const override;
  [[nodiscard]] double extent() const override { return extent_; }
  [[nodiscard]] MeshSize size(int level) const override;
  /// Throws std::invalid_argument unless the mesh is a finer one of level 0's domain and box.
  [[nodiscard]] EmbeddedMesh mesh(int level) const override;

 private:
  MeshSource source_;
  Embedding embedding_;
  Meshing meshing_;
  EmbeddedMesh coarsest_;
  double extent_ = 0;
};

/// Gives `mesh` the coordinates of `coarsest`. Throws std::invalid_argument unless it lies in the same plane
/// and has about the same measure.
void align_with(const Mesh& coarsest, Mesh& mesh);

}  // namespace mlqmc::inline geometry

#pragma once

#include "problems/diffusion/domain_model.hpp"
#include "problems/matern/spde.hpp"

namespace mlqmc {

/// What a discretization needs as the fine half of one level and as the coarse half of the next.
struct MeshLevel {
  MeshLevel(EmbeddedMesh embedded, int degree) : mesh(std::move(embedded)), space(mesh, degree) {}
  MeshLevel(const MeshLevel&) = delete;
  MeshLevel& operator=(const MeshLevel&) = delete;

  EmbeddedMesh mesh;
  EmbeddedSpace space;
  std::unique_ptr<Spde> spde;
  std::unique_ptr<DomainModel> model;
};

}  // namespace mlqmc

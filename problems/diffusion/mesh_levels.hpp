#pragma once

#include <map>

#include "problems/diffusion/domain_model.hpp"
#include "problems/field/field_sampler.hpp"
#include "problems/field/spde/spde.hpp"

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

/// The fields of one level, and the meshes that they live on.
struct FieldLevel {
  std::unique_ptr<FieldSampler> sampler;
  const MeshLevel* fine;
  const MeshLevel* coarse;  ///< Null unless the level is coupled.
  std::uint64_t fingerprint;

  [[nodiscard]] std::size_t fine_size() const { return fine->spde->field_size(); }
  [[nodiscard]] std::size_t size() const {
    return fine_size() + (coarse == nullptr ? 0 : coarse->spde->field_size());
  }
  /// Samples the fields of a batch of at most kLanes. Returns the lanes that failed.
  std::bitset<kLanes> sample(FieldSampler::Worker& worker, const Batch& batch, std::span<Pack> fields) const;
};

/// Builds each discretization once, when it is first needed. The parameters must outlive it.
class MeshLevels {
 public:
  explicit MeshLevels(const DiffusionParameters& parameters) : parameters_(&parameters) {}

  const MeshLevel& at(int level);
  FieldLevel prepare(LevelKey key);

 private:
  MeshLevel& with_mesh(int level);
  void add_solvers(MeshLevel& own, int level) const;

  const DiffusionParameters* parameters_;
  std::map<int, MeshLevel> levels_;
};

}  // namespace mlqmc

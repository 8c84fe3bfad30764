// Fields that several scenarios have in common are set up once, and sampled once for each batch.
#pragma once

#include <map>

#include "problems/field/random_field.hpp"

namespace mlqmc::inline problems {

/// Of a mesh's vertices and cells.
std::uint64_t mesh_fingerprint(const EmbeddedMesh& mesh);

/// The levels of one field on one hierarchy of meshes, for all scenarios that have both.
class SharedFieldLevels {
 public:
  /// The level that another scenario has prepared and still holds, or else a new one from `prepare`.
  std::shared_ptr<const FieldLevel> at(LevelKey key, SpaceHierarchy& spaces,
                                       const std::function<FieldLevel()>& prepare);

 private:
  std::map<LevelKey, std::weak_ptr<const FieldLevel>> levels_;
  std::map<int, std::uint64_t> meshes_;  ///< Their fingerprints.
};

/// A workspace's fields for one batch. It takes no memory while it can use those of an earlier scenario.
class BatchFields {
 public:
  /// The level must outlive it. With `may_round`, its sampler may round, except for a batch with a request.
  BatchFields(const FieldLevel& level, bool may_round) : level_(&level), may_round_(may_round) {}

  /// Makes the scratch space now, which is otherwise made when it is first needed.
  void allocate() { prepare(may_round_); }
  /// As FieldLevel::sample. The field's inputs follow those of the parameters.
  LaneMask sample(const Batch& batch, const ParameterBatch& parameters);
  LaneMask sample(std::uint64_t seed, std::span<const SampleId> samples);

  [[nodiscard]] std::span<const Pack> fine() const { return source_->values().first(level_->fine_size); }
  [[nodiscard]] std::span<const Pack> coarse() const { return source_->values().subspan(level_->fine_size); }

 private:
  void prepare(bool rounds);
  [[nodiscard]] std::span<const Pack> values() const { return values_; }

  const FieldLevel* level_;
  bool may_round_;
  std::unique_ptr<FieldSampler::Worker> worker_;
  std::vector<Pack> values_;
  LaneMask failed_;
  const BatchFields* source_ = nullptr;   ///< The one that has sampled the present batch.
  const BatchFields* earlier_ = nullptr;  ///< The next in the list that Batch::shared points to.
};

}  // namespace mlqmc::inline problems

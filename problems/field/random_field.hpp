#pragma once

#include "mlqmc/declarations.hpp"
#include "problems/field/field_method.hpp"
#include "sampling/random.hpp"

namespace mlqmc::inline problems {

/// The further normals of a batch's samples, after the first `skipped`. The batch must outlive the result.
DrawNormals batch_normals(const Batch& batch, std::uint64_t skipped = 0);
/// Those of RandomStreams, without an engine. The samples must outlive the result.
DrawNormals stream_normals(std::uint64_t seed, Purpose purpose, std::span<const SampleId> samples);

/// Adds a mesh's regions and boundaries.
void add_groups(const Mesh& mesh, Fingerprint& fingerprint);

/// The fields of one level: the fine one, followed by the coarse one if the level is coupled.
struct FieldLevel {
  std::unique_ptr<FieldSampler> sampler;
  std::size_t fine_size;
  std::vector<double> kriged_mean;  ///< Of both fields; empty without observations.
  std::uint64_t fingerprint;
  std::vector<FieldInputs> parts;  ///< If it joins several fields, the normals of each random one.

  /// Samples the fields of a batch that fits in a pack. Returns the lanes that failed.
  LaneMask sample(FieldSampler::Worker& worker, const Batch& batch, std::span<Pack> fields,
                  std::size_t first_input = 0) const;
  /// The same from the caller's own normals.
  LaneMask sample(FieldSampler::Worker& worker, std::span<const Pack> inputs, const DrawNormals& draw,
                  std::span<Pack> fields) const;
  /// The same from pseudo-random numbers alone.
  LaneMask sample(FieldSampler::Worker& worker, std::uint64_t seed, std::span<const SampleId> samples,
                  std::span<Pack> fields) const;
};

/// The Matérn field of mean 0 and variance 1 on all levels, by the method that the options name.
class RandomField {
 public:
  /// The spaces must outlive it.
  RandomField(SpaceHierarchy& spaces, FieldOptions options);

  /// Of the meshes and the fields, from sizes alone.
  [[nodiscard]] Cost cost(LevelKey key) const;
  /// It must outlive the results of both.
  std::unique_ptr<UnresolvedVariance> unresolved_variance(int level) {
    return method_->unresolved_variance(level);
  }
  FieldLevel prepare(LevelKey key);

 private:
  [[nodiscard]] bool uses_karhunen_loeve(LevelKey key) const;
  [[nodiscard]] Cost mesh_cost(int level) const;
  [[nodiscard]] Cost conditioning_cost(int level) const;

  SpaceHierarchy* spaces_;
  FieldOptions options_;
  std::unique_ptr<FieldMethod> method_;
};

/// The method with the lower modelled cost, given the levels without a box around them.
FieldMethodKind cheaper_method(const LevelLayout& unpadded, FieldOptions options);

}  // namespace mlqmc::inline problems

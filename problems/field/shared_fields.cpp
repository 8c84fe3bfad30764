#include "problems/field/shared_fields.hpp"

#include <fmt/core.h>

#include "common/parallel.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {

std::uint64_t mesh_fingerprint(const EmbeddedMesh& mesh) {
  Fingerprint fingerprint;
  for (const Mesh* part : {&mesh.box, &mesh.domain})
    fingerprint << std::span(part->vertices) << std::span(part->cell_vertices);
  return fingerprint.value();
}

std::shared_ptr<const FieldLevel> SharedFieldLevels::at(LevelKey key, SpaceHierarchy& spaces,
                                                        const std::function<FieldLevel()>& prepare) {
  for (int level = key.level - (key.coupled ? 1 : 0); level <= key.level; ++level) {
    const std::uint64_t own = mesh_fingerprint(spaces.at(level).mesh);
    if (meshes_.try_emplace(level, own).first->second == own) continue;
    throw std::invalid_argument(fmt::format(
        "two scenarios have the same mesh on level 0, but not on level {}; make level 0 fine enough to show "
        "where they differ",
        level));
  }
  std::shared_ptr<const FieldLevel> level = levels_[key].lock();
  if (!level) levels_[key] = level = std::make_shared<const FieldLevel>(prepare());
  return level;
}

void BatchFields::prepare(bool rounds) {
  if (values_.empty()) values_ = large_vector<Pack>(level_->sampler->size());
  if (!worker_) worker_ = level_->sampler->worker();
  worker_->allow_rounding(rounds);
}

LaneMask BatchFields::sample(const Batch& batch, const ParameterBatch& parameters) {
  const void** list = batch.shared();
  earlier_ = list != nullptr ? static_cast<const BatchFields*>(*list) : nullptr;
  for (source_ = earlier_; source_ != nullptr; source_ = source_->earlier_) {
    if (source_->level_ == level_) return source_->failed_;
  }
  prepare(may_round_ && batch.request().size == 0);
  worker_->set_parameters(parameters);
  failed_ = level_->sample(*worker_, batch, values_, parameters.values.size());
  if (level_->fine_size > kMostRowsKeepingScratch) worker_.reset();
  source_ = this;
  if (list != nullptr) *list = this;
  return failed_;
}

LaneMask BatchFields::sample(std::uint64_t seed, std::span<const SampleId> samples) {
  allocate();
  source_ = this;
  return level_->sample(*worker_, seed, samples, values_);
}

}  // namespace mlqmc::inline problems

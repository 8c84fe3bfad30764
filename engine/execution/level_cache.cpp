#include "engine/execution/level_cache.hpp"

#include "engine/execution/memory_limit.hpp"
#include "engine/execution/threads.hpp"

namespace mlqmc::engine {
namespace {

/// A workspace of this size gives its memory to a new level, since fresh memory is slow and the old level may
/// be done. A small one is kept, as it may be dear to make for other reasons.
constexpr double kLeastReleasedBytes = 4e6;

}  // namespace

double LevelCache::spare_bytes() const {
  double spare = plan_->bytes_for_levels(reserved_);
  for (const auto& [key, runner] : levels_) spare -= plan_->bytes(key);
  return spare;
}

void LevelCache::make_room(std::optional<LevelKey> except, double bytes) {
  for (const auto& [key, runner] : levels_) {
    if (key != except) bytes += static_cast<double>(runner.workspaces() - 1) * runner.bytes_per_thread();
  }
  if (bytes <= spare_bytes()) return;
  for (auto& [key, runner] : levels_) {
    if (key != except) runner.keep_one_workspace();
  }
}

bool LevelCache::reserve(double bytes) {
  if (plan_->bytes_for_levels(reserved_) - plan_->bytes_for_levels(bytes) > std::max(spare_bytes(), 0.0))
    return false;
  reserved_ = bytes;
  make_room(std::nullopt, 0);
  return true;
}

void LevelCache::release_workspaces() {
  for (auto& [key, runner] : levels_) runner.release_workspaces();
}

LevelRunner& LevelCache::level(LevelKey key) {
  if (levels_.contains(key)) return levels_.at(key);
  if (plan_->bytes(key) > spare_bytes()) throw std::bad_alloc();
  make_room(key, plan_->bytes(key));
  for (auto& [other, runner] : levels_) {
    if (plan_->cost(other).workspace_bytes > kLeastReleasedBytes) runner.release_workspaces();
  }
  const MemoryLimit limit(plan_->options().max_memory_gb);
  return levels_.try_emplace(key, *problem_, *plan_, key).first->second;
}

std::size_t LevelCache::width(LevelKey key) const {
  return clamp_to_count(1 + spare_bytes() / levels_.at(key).bytes_per_thread(), 1, thread_count());
}

void LevelCache::evaluate(const SampleRange& range, RangeResult& result, const RangeObserver& observer) {
  LevelRunner& runner = level(range.key);
  const std::size_t at_once = width(range.key);
  make_room(range.key, static_cast<double>(at_once - 1) * runner.bytes_per_thread());
  const MemoryLimit limit(plan_->options().max_memory_gb);
  runner.evaluate(range, at_once, result, observer);
}

}  // namespace mlqmc::engine

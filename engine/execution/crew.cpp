#include "engine/execution/crew.hpp"

#include "engine/execution/shares.hpp"

namespace mlqmc {
namespace {

/// A process's yield should stay in its cache, or with many further numbers within its memory.
constexpr double kSamplesPerWave = 1 << 15;
constexpr double kSumsPerWave = 1 << 22;

void learn(Pace& pace, const Pace& latest) {
  const bool is_first = pace.seconds_per_round == 0;
  pace = {latest.width, std::lerp(pace.seconds_per_round, latest.seconds_per_round, is_first ? 1 : 0.5)};
}

}  // namespace

const LevelRunner& Crew::level(LevelKey key) {
  if (has(key)) return workshop_.level(key);
  if (assistants_ != nullptr) assistants_->prepare(key);
  const LevelRunner& runner = workshop_.level(key);
  paces_[key].assign(1 + (assistants_ == nullptr ? 0 : assistants_->count()), {workshop_.width(key)});
  return runner;
}

std::span<const Yield> Crew::advance(const Wave& rest) {
  const LevelRunner& runner = level(rest.key);
  const LevelInfo& info = runner.info();
  std::vector<Pace>& paces = paces_.at(rest.key);
  const double most =
      std::min(kSamplesPerWave * static_cast<double>(paces[0].width) / static_cast<double>(info.batch_size),
               kSumsPerWave / static_cast<double>(info.sums + 1));
  const std::vector<std::size_t> shares =
      share_batches(paces, ceil_div(rest.count, info.batch_size), whole_between(most, 1, 1 << 16));

  std::vector<Wave> waves(shares.size(), rest);
  for (std::size_t k = 0, taken = 0; k < waves.size(); taken += waves[k++].count) {
    waves[k].first += taken;
    waves[k].count = std::min(shares[k] * info.batch_size, rest.count - taken);
    if (k > 0 && waves[k].count > 0) assistants_->start(k - 1, waves[k], runner.fingerprint());
  }
  // Every reply is awaited, also after a failure, so that none is left on its way.
  std::exception_ptr failure;
  yields_.resize(paces.size());
  std::size_t filled = 0;
  for (std::size_t k = 0; k < waves.size(); ++k) {
    if (waves[k].count == 0) continue;
    Yield& yield = yields_[filled++];
    try {
      k == 0 ? workshop_.evaluate(waves[k], yield) : assistants_->collect(k - 1, yield);
      learn(paces[k], yield.pace);
    } catch (...) {
      if (!failure) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
  return std::span(yields_).first(filled);
}

}  // namespace mlqmc

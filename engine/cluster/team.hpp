// The first rank schedules, adds up and writes. The others only evaluate the waves that it sends them.
#pragma once

#include <atomic>
#include <functional>

#include "engine/checkpoint/identity.hpp"
#include "engine/cluster/ranks.hpp"
#include "engine/execution/assistants.hpp"

namespace mlqmc {

/// The other ranks, as the first one sees them.
class OtherRanks final : public Assistants {
 public:
  explicit OtherRanks(Ranks& ranks) : ranks_(&ranks) {}

  /// Throws unless each has opened this very study.
  void greet(const Identity& identity);
  /// Has them end with this exit status.
  void dismiss(int status);

  [[nodiscard]] std::size_t count() const override { return ranks_->count() - 1; }
  void prepare(LevelKey key) override;
  void start(std::size_t assistant, const Wave& wave, const std::string& fingerprint) override;
  void collect(std::size_t assistant, Yield& yield) override;

 private:
  void tell_all(const std::string& message);

  Ranks* ranks_;
};

/// Serves the first rank until it is dismissed, and returns the exit status. `open` gives the study, whose
/// paths are relative to `folder`. Any trouble goes to the first rank, which reports it.
int assist(Ranks& ranks, const std::function<Study()>& open, const std::filesystem::path& folder,
           const std::atomic<bool>& interrupted);

}  // namespace mlqmc

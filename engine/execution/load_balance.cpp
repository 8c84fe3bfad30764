#include "engine/execution/load_balance.hpp"

#include <algorithm>
#include <cmath>

namespace mlqmc::engine {
namespace {

/// T for one process. Progress is shown, and a signal is noticed, between ranges.
constexpr double kSecondsPerRange = 0.2;
/// T for several. All wait for the slowest, and a longer range evens out their random delays.
constexpr double kSecondsPerSharedRange = 0.6;
/// Less work than this is done in less time than it takes to send it to another process.
constexpr double kSecondsWorthSharing = 3e-4;
/// Added to T / t_p before rounding down, so that a process just short of a further round still takes it.
constexpr double kRoundUp = 0.25;
/// A fast process takes at most this multiple of `most` rounds, in case its time was measured too low.
constexpr std::size_t kMostRoundsFactor = 4;

}  // namespace

std::vector<std::size_t> share_batches(std::span<const Throughput> throughputs, std::uint64_t batches,
                                       std::size_t most, double unmeasured_rounds) {
  const double slowest = std::ranges::max(throughputs, {}, &Throughput::seconds_per_round).seconds_per_round;
  const double aim = throughputs.size() > 1 ? kSecondsPerSharedRange : kSecondsPerRange;
  const double rounds = std::floor(std::min(
      aim / std::max(slowest, 1e-9), static_cast<double>(most) / static_cast<double>(throughputs[0].width)));
  const double seconds = slowest * std::max(rounds, 1.0);
  const double alone =
      throughputs[0].seconds_per_round * static_cast<double>(ceil_div(batches, throughputs[0].width));
  if (alone > 0 && alone < kSecondsWorthSharing && batches <= most) return {batches};

  std::vector<std::size_t> shares;
  double total = 0;
  for (const Throughput& throughput : throughputs) {
    const double own = throughput.seconds_per_round > 0 ? throughput.seconds_per_round : slowest;
    const double own_rounds = own > 0 ? seconds / own + kRoundUp : unmeasured_rounds;
    shares.push_back(throughput.width * clamp_to_count(own_rounds, 1, kMostRoundsFactor * most));
    total += static_cast<double>(shares.back());
  }
  // If fewer batches are left, all shares shrink in proportion. Rounding their running total loses no batch.
  const double taken = std::min(static_cast<double>(batches), total);
  double wanted = 0;
  std::size_t given = 0;
  for (std::size_t& share : shares) {
    wanted += static_cast<double>(share);
    share = static_cast<std::size_t>(std::ceil(wanted * taken / total)) - given;
    given += share;
  }
  return shares;
}

}  // namespace mlqmc::engine

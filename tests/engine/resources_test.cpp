#include <gmock/gmock.h>

#include <atomic>
#include <numeric>
#include <random>
#include <thread>

#include "engine/execution/load_balance.hpp"
#include "engine/execution/machine.hpp"
#include "support/known_problems.hpp"
#include "support/scratch_folder.hpp"

namespace mlqmc {
namespace {

TEST(ControlGroups, TheTightestLimitAboveTheProcessCountsInBothVersions) {
  const ScratchFolder root;
  const auto limits = [&](const std::string& membership) {
    root.write("cgroup", membership);
    const GroupLimits found = group_limits(root.path() / "cgroup", root.path());
    return std::pair(found.memory_bytes, found.cores);
  };
  EXPECT_EQ(limits("0::/job/step\n"), std::pair(HUGE_VAL, HUGE_VAL));
  root.write("job/memory.max", "2000000000\n");
  root.write("job/cpu.max", "max 100000\n");
  root.write("job/step/memory.max", "max\n");
  root.write("job/step/cpu.max", "250000 100000\n");
  EXPECT_EQ(limits("0::/job/step\n"), std::pair(2e9, 2.5));
  root.write("memory/memory.limit_in_bytes", "3000000000\n");
  root.write("cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  root.write("cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  root.write("cpu,cpuacct/a/cpu.cfs_quota_us", "50000\n");
  root.write("cpu,cpuacct/a/cpu.cfs_period_us", "100000\n");
  EXPECT_EQ(limits("4:memory:/hidden/by/a/container\n2:cpu,cpuacct:/a\n"), std::pair(3e9, 0.5));
  EXPECT_EQ(limits("2:cpuacct,cpu:/a\n"), std::pair(HUGE_VAL, 0.5));
}

TEST(Cores, EachIsDividedAmongTheRanksThatMayRunOnIt) {
  const std::array six_of_eight{1, 1, 1, 1, 1, 1, 0, 0};
  EXPECT_EQ(share_of_cores(six_of_eight, std::array{3, 3, 3, 3, 3, 3, 0, 0}), 2);
  EXPECT_EQ(share_of_cores(six_of_eight, std::array{6, 6, 6, 6, 6, 6, 0, 0}), 1);
  EXPECT_EQ(share_of_cores(six_of_eight, std::array{1, 1, 1, 1, 1, 1, 1, 1}), 6);
  EXPECT_EQ(share_of_cores(six_of_eight, std::array{1, 1, 2, 2, 2, 2, 1, 1}), 4);
}

TEST(LoadBalance, FollowsTheThroughputsAndLosesNoBatch) {
  const std::array throughputs{Throughput{2, 0.029}, Throughput{2, 0.058}, Throughput{8, 0.058}};
  EXPECT_THAT(share_batches(throughputs, 7000, 1000), testing::ElementsAre(40, 20, 80));
  EXPECT_THAT(share_batches(throughputs, 70, 1000), testing::ElementsAre(20, 10, 40));
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 1000; ++trial) {
    std::vector<Throughput> any(1 + random() % 7);
    for (Throughput& throughput : any)
      throughput = {1 + random() % 5,
                    static_cast<double>(random() % 4) * std::exp2(-static_cast<double>(random() % 20))};
    const std::uint64_t batches = 1 + random() % 50;
    const std::vector<std::size_t> shares = share_batches(any, batches, 1000);
    const std::size_t taken = std::reduce(shares.begin(), shares.end());
    EXPECT_LE(taken, batches);
    EXPECT_GE(taken, std::min<std::size_t>(batches, any.size()));
  }
}

TEST(LoadBalance, AProcessThatHadNoPartInALevelsFirstBatchSharesTheLaterOnes) {
  const std::array throughputs{Throughput{1, 1e-3}, Throughput{1, 0}, Throughput{1, 0}};
  EXPECT_THAT(share_batches(throughputs, 3, 1000), testing::ElementsAre(1, 1, 1));
  EXPECT_THAT(share_batches(throughputs, 300, 1000), testing::ElementsAre(100, 100, 100));
}

/// Each workspace claims a gigabyte, and counts itself.
class LargeWorkspaceProblem final : public Problem {
 public:
  [[nodiscard]] Description describe() const override { return {{"x"}, 3}; }
  [[nodiscard]] Cost cost(LevelKey /*key*/) const override { return {1e-3, 0, 0, 1e9}; }
  std::unique_ptr<Level> prepare(LevelKey /*key*/) override {
    return std::make_unique<LargeWorkspaceLevel>(*this);
  }

  std::atomic<int> open = 0;
  std::atomic<int> most_open = 0;

 private:
  struct CountedWorkspace final : Workspace {
    explicit CountedWorkspace(LargeWorkspaceProblem& owner) : problem(&owner) {
      owner.most_open = std::max<int>(owner.most_open, ++owner.open);
    }
    ~CountedWorkspace() override { --problem->open; }
    void evaluate(const Batch& batch) override {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      std::ranges::copy(batch.input(0), batch.fine(0).begin());
      if (batch.coupled()) std::ranges::copy(batch.input(0), batch.coarse(0).begin());
    }

    LargeWorkspaceProblem* problem;
  };

  struct LargeWorkspaceLevel final : Level {
    explicit LargeWorkspaceLevel(LargeWorkspaceProblem& owner) : problem(&owner) {}
    [[nodiscard]] LevelInfo info() const override { return {1}; }
    [[nodiscard]] std::unique_ptr<Workspace> workspace() const override {
      return std::make_unique<CountedWorkspace>(*problem);
    }

    LargeWorkspaceProblem* problem;
  };
};

TEST(Memory, FewerBatchesAreInFlightWhereMoreWouldNotFit) {
  LargeWorkspaceProblem problem;
  const Plan plan(problem, {.max_memory_gb = 4.5}, 1e12);
  with_threads(8, [&] { EXPECT_EQ(Estimator(problem, plan).convergence_test(2, 16).levels.size(), 3); });
  EXPECT_GT(problem.most_open, 2);
  EXPECT_LE(problem.most_open, 4);
}

}  // namespace
}  // namespace mlqmc

// A module of its own, so that the program needs MPI only under a launcher. MPI's errors end the job.
#include <mpi.h>

#include <thread>

#include "engine/cluster/ranks.hpp"
#include "engine/execution/stopwatch.hpp"

namespace mlqmc::engine::cluster {
namespace {

/// MPI counts bytes in an int, so a message goes in pieces of this size. A shorter piece is its last.
constexpr std::size_t kPiece = 1 << 30;

/// A waiting rank polls without sleeping for this many seconds. Then it sleeps for a share of the time so
/// far, which delays a message by at most that share.
constexpr double kPollingSeconds = 1e-3;
constexpr double kSleepShare = 0.02;
constexpr double kLongestSleep = 0.01;

std::size_t size_of(MPI_Comm group) {
  int size = 0;
  MPI_Comm_size(group, &size);
  return size;
}

/// MPI's own waiting would keep a core busy, which another rank's threads may need.
std::size_t wait_for_piece(int rank) {
  const Stopwatch clock;
  MPI_Status status;
  for (int arrived = 0; MPI_Iprobe(rank, 0, MPI_COMM_WORLD, &arrived, &status), arrived == 0;) {
    const double waited = clock.seconds();
    if (waited > kPollingSeconds)
      std::this_thread::sleep_for(
          std::chrono::duration<double>(std::min(kSleepShare * waited, kLongestSleep)));
    std::this_thread::yield();
  }
  int size = 0;
  MPI_Get_count(&status, MPI_CHAR, &size);
  return size;
}

class MpiRanks final : public Ranks {
 public:
  MpiRanks() {
    int provided = 0;
    MPI_Init_thread(nullptr, nullptr, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &own_);
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine_);
    int place = 0;
    MPI_Comm_rank(machine_, &place);
    places_on_machines_.resize(size_of(MPI_COMM_WORLD));
    MPI_Allgather(&place, 1, MPI_INT, places_on_machines_.data(), 1, MPI_INT, MPI_COMM_WORLD);
  }
  MpiRanks(const MpiRanks&) = delete;
  MpiRanks& operator=(const MpiRanks&) = delete;
  ~MpiRanks() override {
    MPI_Comm_free(&machine_);
    MPI_Finalize();
  }

  [[nodiscard]] std::size_t own() const override { return own_; }
  [[nodiscard]] std::size_t count() const override { return size_of(MPI_COMM_WORLD); }
  [[nodiscard]] std::size_t count_on_this_machine() const override { return size_of(machine_); }
  [[nodiscard]] bool is_first_on_machine(std::size_t rank) const override {
    return places_on_machines_[rank] == 0;
  }

  double minimum(double value) override {
    double result = 0;
    MPI_Allreduce(&value, &result, 1, MPI_DOUBLE, MPI_MIN, MPI_COMM_WORLD);
    return result;
  }

  std::vector<int> sum_on_this_machine(std::span<const int> values) override {
    std::vector<int> sums(values.size());
    MPI_Allreduce(values.data(), sums.data(), static_cast<int>(sums.size()), MPI_INT, MPI_SUM, machine_);
    return sums;
  }

  void send(std::size_t rank, std::string_view message) override {
    for (std::size_t size = kPiece; size == kPiece; message.remove_prefix(size)) {
      size = std::min(message.size(), kPiece);
      MPI_Send(message.data(), static_cast<int>(size), MPI_CHAR, static_cast<int>(rank), 0, MPI_COMM_WORLD);
    }
  }

  std::string receive(std::size_t rank) override {
    std::string message;
    for (std::size_t size = kPiece; size == kPiece;) {
      size = wait_for_piece(static_cast<int>(rank));
      message.resize(message.size() + size);
      MPI_Recv(&message[message.size() - size], static_cast<int>(size), MPI_CHAR, static_cast<int>(rank), 0,
               MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    }
    return message;
  }

 private:
  int own_ = 0;
  MPI_Comm machine_ = MPI_COMM_NULL;
  std::vector<int> places_on_machines_;  ///< Each rank's number among those on its machine.
};

}  // namespace
}  // namespace mlqmc::engine::cluster

extern "C" [[gnu::visibility("default")]] mlqmc::engine::cluster::Ranks* mlqmc_join_mpi() {
  return new mlqmc::engine::cluster::MpiRanks;
}

#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <unordered_map>

#include "problems/external/record_files.hpp"

namespace mlqmc::inline problems::command {

/// The outputs of finished evaluations, each under a hash of all that it depends on. They are written as soon
/// as they are known, whereas a checkpoint has only whole ranges of samples. A line holds a key and a value.
/// Any thread may use it.
class Journal {
 public:
  struct Found {
    std::vector<double> values;
    bool is_earlier = false;  ///< Whether they are of the run that was resumed.
  };

  /// With an empty folder it keeps the outputs only in memory.
  Journal(std::filesystem::path folder, bool read_earlier);

  /// Empty unless it has all of them.
  [[nodiscard]] std::optional<Found> find(std::span<const std::uint64_t> keys) const;

  /// With `durable` they outlive a power failure too, and not only a kill. Throws if they cannot be written.
  void add(std::span<const std::uint64_t> keys, std::span<const double> values, bool durable);

  /// Of the run that was resumed, also for later runs.
  void forget_earlier();
  /// Of this process, in memory only.
  void forget_own();

 private:
  mutable std::mutex mutex_;
  RecordFiles files_;
  std::unordered_map<std::uint64_t, double> earlier_;
  std::unordered_map<std::uint64_t, double> own_;
};

}  // namespace mlqmc::inline problems::command

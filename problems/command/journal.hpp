#pragma once

#include <cstdint>
#include <filesystem>
#include <mutex>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

namespace mlqmc::inline problems::command {

/// The outputs of finished evaluations, each under a hash of all that it depends on. They are written as soon
/// as they are known, whereas a checkpoint has only whole ranges of samples. Any thread may use it.
///
/// Each process appends to a file of its own, since a network file system may mix up appends to a shared one.
/// A line holds a key and a value.
class Journal {
 public:
  /// With an empty folder it keeps the outputs only in memory.
  Journal(std::filesystem::path folder, bool read_earlier);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  ~Journal();

  /// Empty unless it has all of them.
  [[nodiscard]] std::optional<std::vector<double>> find(std::span<const std::uint64_t> keys) const;

  /// With `durable` they outlive a power failure too, and not only a kill. Throws if they cannot be written.
  void add(std::span<const std::uint64_t> keys, std::span<const double> values, bool durable);

 private:
  void read(const std::filesystem::path& file);

  std::filesystem::path folder_;
  mutable std::mutex mutex_;
  std::unordered_map<std::uint64_t, double> values_;
  int descriptor_ = -1;  ///< The file is made for the first entry.
};

}  // namespace mlqmc::inline problems::command

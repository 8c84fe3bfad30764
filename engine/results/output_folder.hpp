#pragma once

#include <filesystem>
#include <functional>
#include <iosfwd>
#include <string_view>
#include <vector>

namespace mlqmc::engine {

/// Where a command writes its files.
class OutputFolder {
 public:
  /// Creates the folder if need be. Throws std::invalid_argument if it cannot be written.
  explicit OutputFolder(std::filesystem::path path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Moves an earlier document, the files that it lists, and any of the `others` to the first free one of
  /// earlier/1, earlier/2, …. The rest stay.
  void move_aside(const std::string& document, std::vector<std::string> others = {}) const;
  /// Creates the first of those folders that does not exist yet.
  [[nodiscard]] std::filesystem::path new_earlier_folder() const;
  /// The file appears whole or not at all.
  void write(const std::string& name, std::string_view contents) const;
  /// The same for contents that are too large to hold in memory.
  void write(const std::string& name, const std::function<void(std::ostream&)>& fill) const;

 private:
  std::filesystem::path path_;
};

/// Keeps other live processes from writing the same document. The system frees it however the process ends.
class FolderLock {
 public:
  /// Throws std::invalid_argument if another process holds it.
  FolderLock(const OutputFolder& folder, const std::string& document);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  int descriptor_;
};

inline constexpr const char* kReplayFile = "replay.json";
inline constexpr const char* kResultFile = "result.json";
inline constexpr const char* kSamplesFile = "samples.json";
/// Setup::work_folder.
inline constexpr const char* kWorkFolder = "plugin_work";

}  // namespace mlqmc::engine

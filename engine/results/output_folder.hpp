#pragma once

#include <filesystem>
#include <string_view>

namespace mlqmc {

/// Where a command writes its files.
class OutputFolder {
 public:
  /// Creates the folder if need be. Throws std::invalid_argument if it cannot be written.
  explicit OutputFolder(std::filesystem::path path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Moves an earlier run's files to the first free one of earlier/1, earlier/2, …; other files stay.
  void move_earlier_run_aside() const;
  /// The file appears whole or not at all.
  void write(const std::string& name, std::string_view contents) const;

 private:
  std::filesystem::path path_;
};

inline constexpr const char* kResultFile = "result.json";

}  // namespace mlqmc

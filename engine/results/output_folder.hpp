#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace mlqmc {

/// Where a command writes its files.
class OutputFolder {
 public:
  /// Creates the folder if need be. Throws std::invalid_argument if it cannot be written.
  explicit OutputFolder(std::filesystem::path path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Moves an earlier document, the files that it lists, and any of the `others` to the first free one of
  /// earlier/1, earlier/2, …. The rest stay.
  void move_aside(const std::string& document, std::vector<std::string> others = {}) const;
  /// The file appears whole or not at all.
  void write(const std::string& name, std::string_view contents) const;

 private:
  std::filesystem::path path_;
};

inline constexpr const char* kResultFile = "result.json";
inline constexpr const char* kSamplesFile = "samples.json";

}  // namespace mlqmc

#pragma once

#include <filesystem>
#include <map>
#include <optional>

#include "problems/command/text_template.hpp"

namespace mlqmc::inline problems::command {

inline constexpr const char* kInputsFile = "inputs.json";

/// Whether a relative path stays within the folder that it starts from.
bool stays_inside(const std::filesystem::path& path);

/// Throws std::runtime_error if it cannot.
void write_file(const std::filesystem::path& file, std::string_view contents);

/// The files that each evaluation finds in its folder. One from within the study's folder keeps its relative
/// path, and any other only its name.
class ModelFiles {
 public:
  explicit ModelFiles(std::filesystem::path study_folder) : study_folder_(std::move(study_folder)) {}

  /// Adds a file, or a folder with all that it holds. Both functions throw std::invalid_argument for bad
  /// input.
  void add_copy(const std::filesystem::path& path);
  /// It takes the place of a copy of the same file.
  const TextTemplate& add_template(const std::filesystem::path& path, std::span<const std::string> names);

  /// Reserves a path for a field's file, and drops any copied file there. Returns the normalized path.
  std::filesystem::path reserve(const std::filesystem::path& path);

  /// The file that is put at this place in the folder, if there is one.
  [[nodiscard]] std::optional<std::filesystem::path> source_of(const std::filesystem::path& place) const;
  /// Of their places and contents.
  [[nodiscard]] std::uint64_t fingerprint() const;

  /// Throws std::runtime_error if a file has been edited since it was added, as that would mix two models.
  void write_to(const std::filesystem::path& folder, const Json& values) const;

 private:
  struct Entry {
    std::filesystem::path source;
    bool is_folder = false;
    std::uint64_t fingerprint = 0;
    std::filesystem::file_time_type modified;
    std::filesystem::perms permissions = std::filesystem::perms::none;
    std::optional<TextTemplate> text;
  };

  Entry& add(const std::filesystem::path& source, const std::filesystem::path& place);

  std::filesystem::path study_folder_;
  std::map<std::filesystem::path, Entry> entries_;  ///< By place.
};

}  // namespace mlqmc::inline problems::command

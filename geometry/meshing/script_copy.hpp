#pragma once

#include <filesystem>
#include <map>
#include <set>

#include "geometry/meshing/geo_script.hpp"

namespace mlqmc::inline geometry {

/// An adapted copy of a .geo script and of those that it includes. Gmsh looks for a script's files beside it,
/// so the copies lie in a replica of the user's folders, among links to the other files there.
///
/// The copies also mend what Gmsh cannot read: a byte-order mark, UTF-16, and a last line with no line break.
class ScriptCopy {
 public:
  /// Writes only below `root`. See ScriptChanges for the other parameters.
  ScriptCopy(const std::filesystem::path& file, std::filesystem::path root, int subdivisions,
             std::string before_meshing);

  /// What Gmsh should read: the user's own file if no script needed a change.
  [[nodiscard]] const std::filesystem::path& script() const { return script_; }
  /// The existing files that the scripts name.
  [[nodiscard]] const std::set<std::filesystem::path>& named_files() const { return named_files_; }
  [[nodiscard]] bool sets_unit() const { return sets_unit_; }

 private:
  [[nodiscard]] std::filesystem::path replica(const std::filesystem::path& path) const;
  /// Returns its resolved path.
  std::filesystem::path add_script(const std::filesystem::path& file);
  void add_scripts_in(const std::filesystem::path& folder);
  void follow_string(const std::filesystem::path& folder, const std::string& text, bool may_include);
  void write() const;
  void link_entries(const std::filesystem::path& folder) const;

  std::filesystem::path root_;
  int subdivisions_;
  std::string before_meshing_;
  std::map<std::filesystem::path, std::string> texts_;  ///< By the user's path.
  std::set<std::filesystem::path> folders_;             ///< Those to replicate.
  std::set<std::filesystem::path> written_files_;       ///< They get no link, which Gmsh would write through.
  std::set<std::filesystem::path> named_files_;
  std::filesystem::path script_;
  bool changed_ = false;
  bool sets_unit_ = false;
};

}  // namespace mlqmc::inline geometry

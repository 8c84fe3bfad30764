#include "geometry/meshing/script_copy.hpp"

#include <fstream>
#include <system_error>

#include "common/text.hpp"

namespace mlqmc::inline geometry {
namespace {

namespace fs = std::filesystem;

/// With the links among its folders resolved, so that ".." means the same in the replica.
fs::path in_real_folder(const fs::path& file) {
  std::error_code error;
  const fs::path folder = fs::weakly_canonical(fs::absolute(file).parent_path(), error);
  return error ? fs::absolute(file) : folder / file.filename();
}

/// A script's strings may be anything, and its folders unreadable.
fs::file_type type_of_file(const fs::path& path) {
  std::error_code ignored;
  return fs::status(path, ignored).type();
}

fs::directory_iterator readable_entries(const fs::path& folder) {
  std::error_code ignored;
  return {folder, ignored};
}

}  // namespace

ScriptCopy::ScriptCopy(const fs::path& file, fs::path root, int subdivisions, std::string before_meshing)
    : root_(std::move(root)), subdivisions_(subdivisions), before_meshing_(std::move(before_meshing)) {
  const fs::path own = add_script(file);
  script_ = changed_ ? replica(own) : file;
  if (changed_) write();
}

fs::path ScriptCopy::replica(const fs::path& path) const { return root_ / path.relative_path(); }

fs::path ScriptCopy::add_script(const fs::path& file) {
  fs::path own = in_real_folder(file);
  if (!texts_.try_emplace(own).second) return own;
  const fs::path folder = own.parent_path();
  folders_.insert(folder);
  const std::string contents = read_file(own);
  std::string plain = decode_unicode(contents);
  if (!plain.ends_with('\n')) plain += '\n';

  const auto included = [&](const std::string& name) {
    if (type_of_file(folder / name) != fs::file_type::regular) return name;
    const fs::path script = add_script(folder / name);
    return script == (folder / name).lexically_normal() && fs::path(name).is_relative()
               ? name
               : replica(script).string();
  };
  const auto written = [&](const std::string& name) {
    const fs::path target = *written_files_.insert(in_real_folder(folder / name)).first;
    folders_.insert(target.parent_path());
    return replica(target).string();
  };
  AdaptedScript adapted = adapt_script(plain, {subdivisions_, before_meshing_, included, written});
  changed_ = changed_ || adapted.text != contents;
  sets_unit_ = sets_unit_ || adapted.sets_unit;
  texts_[own] = std::move(adapted.text);
  if (adapted.computes_includes) add_scripts_in(folder);
  for (const std::string& text : adapted.strings) follow_string(folder, text, adapted.computes_includes);
  return own;
}

void ScriptCopy::add_scripts_in(const fs::path& folder) {
  for (const fs::path& entry : readable_entries(folder)) {
    if (entry.extension() == ".geo" && type_of_file(entry) == fs::file_type::regular) add_script(entry);
  }
}

/// Any string may be the name of a file, or a part of one.
void ScriptCopy::follow_string(const fs::path& folder, const std::string& text, bool may_include) {
  fs::path ancestor = folder;
  for (const fs::path& part : fs::path(text)) {
    if (part == "..") folders_.insert(ancestor = ancestor.parent_path());
  }
  const fs::path below = folder / fs::path(text).relative_path();
  for (const fs::path& file : {folder / text, below}) {
    if (type_of_file(file) == fs::file_type::regular) named_files_.insert(in_real_folder(file));
  }
  if (may_include)
    add_scripts_in(type_of_file(below) == fs::file_type::directory ? below : below.parent_path());
}

void ScriptCopy::write() const {
  for (const fs::path& folder : folders_) fs::create_directories(replica(folder));
  for (const auto& [file, text] : texts_) {
    if (!(std::ofstream(replica(file), std::ios::binary) << text << std::flush)) {
      throw std::system_error(errno, std::generic_category(),
                              "cannot write " + replica(file).string() + "; set TMPDIR");
    }
  }
  for (const fs::path& folder : folders_) link_entries(folder);
}

/// An entry that has a replica already is a script, or a folder on the way to one.
void ScriptCopy::link_entries(const fs::path& folder) const {
  for (const fs::path& entry : readable_entries(folder)) {
    if (written_files_.contains(entry)) continue;
    const fs::file_status existing = fs::symlink_status(replica(entry));
    if (!fs::exists(existing)) fs::create_symlink(entry, replica(entry));
    if (fs::is_directory(existing) && !folders_.contains(entry)) link_entries(entry);
  }
}

}  // namespace mlqmc::inline geometry

#include "problems/command/model_files.hpp"

#include <fmt/format.h>

#include <fstream>

#include "common/fingerprint.hpp"
#include "common/text.hpp"
#include "problems/command/process.hpp"

namespace mlqmc::inline problems::command {
namespace {

namespace fs = std::filesystem;

fs::path place_of(const fs::path& path) {
  fs::path place = path.lexically_normal();
  if (!place.has_filename()) place = place.parent_path();
  if (!stays_inside(place)) place = place.filename();
  if (place.empty() || place == "." || place == "..")
    throw std::invalid_argument("this would copy the results too; list the model's own files and folders");
  if (place == kInputsFile || place == kStandardOutputFile || place == kStandardErrorFile) {
    throw std::invalid_argument(
        fmt::format("each evaluation gets a {} from mlqmc; give this file another name", place.string()));
  }
  return place;
}

std::uint64_t fingerprint_of_file(const fs::path& file) {
  const MappedFile contents(file);
  return (Fingerprint() << contents.bytes().size() << std::span(contents.bytes())).value();
}

}  // namespace

bool stays_inside(const fs::path& path) {
  return !path.empty() && path.is_relative() && *path.lexically_normal().begin() != "..";
}

void write_file(const fs::path& file, std::string_view contents) {
  std::ofstream stream(file, std::ios::binary);
  stream << contents;
  stream.close();
  if (!stream) throw std::runtime_error(fmt::format("cannot write {}; make room on the disk", file.string()));
}

ModelFiles::Entry& ModelFiles::add(const fs::path& source, const fs::path& place) {
  Entry entry{fs::absolute(source), fs::is_directory(source)};
  if (!entry.is_folder) {
    entry.fingerprint = fingerprint_of_file(source);
    entry.modified = fs::last_write_time(source);
    entry.permissions = fs::status(source).permissions();
  }
  if (const auto other = source_of(place); other && !fs::equivalent(*other, source)) {
    throw std::invalid_argument(fmt::format("{} and {} would both become {}; rename one of them",
                                            other->string(), source.string(), place.string()));
  }
  return entries_[place] = std::move(entry);
}

void ModelFiles::add_copy(const fs::path& path) try {
  const fs::path source = study_folder_ / path;
  const fs::path place = place_of(path);
  if (!add(source, place).is_folder) return;
  for (const auto& inner :
       fs::recursive_directory_iterator(source, fs::directory_options::follow_directory_symlink))
    add(inner.path(), place / inner.path().lexically_relative(source));
} catch (const fs::filesystem_error& error) {
  throw std::invalid_argument(fmt::format("cannot read all of {} ({}); list only what the model needs",
                                          path.string(), error.code().message()));
}

const TextTemplate& ModelFiles::add_template(const fs::path& path, std::span<const std::string> names) {
  const fs::path source = study_folder_ / path;
  const std::string text = read_file(source);
  Entry& entry = add(source, place_of(path));
  try {
    if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF"))
      throw std::invalid_argument("its placeholders cannot be found in UTF-16; save it as UTF-8");
    return entry.text.emplace(text, names);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("{}: {}", path.string(), error.what()));
  }
}

fs::path ModelFiles::reserve(const fs::path& path) {
  if (!stays_inside(path) || !path.lexically_normal().has_filename() || path.lexically_normal() == ".")
    throw std::invalid_argument(
        "must be a file's relative path within the model's folder, since evaluations run side by side");
  fs::path place = place_of(path);
  const auto entry = entries_.find(place);
  if (entry == entries_.end()) return place;
  if (entry->second.text || entry->second.is_folder)
    throw std::invalid_argument("a template or a folder has this name too; rename one of them");
  entries_.erase(entry);
  return place;
}

std::optional<fs::path> ModelFiles::source_of(const fs::path& place) const {
  const auto entry = entries_.find(place.lexically_normal());
  return entry == entries_.end() ? std::nullopt : std::optional(entry->second.source);
}

std::uint64_t ModelFiles::fingerprint() const {
  Fingerprint all;
  for (const auto& [place, entry] : entries_)
    all << std::span(place.native()) << entry.fingerprint << entry.text.has_value();
  return all.value();
}

void ModelFiles::write_to(const fs::path& folder, const Json& values) const {
  for (const auto& [place, entry] : entries_) {
    const fs::path target = folder / place;
    if (entry.is_folder || place.has_parent_path())
      fs::create_directories(entry.is_folder ? target : target.parent_path());
    if (entry.text) {
      write_file(target, entry.text->filled(values));
      fs::permissions(target, entry.permissions);
    } else if (!entry.is_folder) {
      fs::copy_file(entry.source, target);
      if (fs::last_write_time(entry.source) == entry.modified ||
          fingerprint_of_file(target) == entry.fingerprint)
        continue;
      throw std::runtime_error(
          fmt::format("{} has changed during the run; restore it and use --resume, or start afresh",
                      entry.source.string()));
    }
  }
}

}  // namespace mlqmc::inline problems::command

#include "command_line.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <sstream>

namespace mlqmc::plugins {
namespace {

namespace fs = std::filesystem;

bool is_file(const fs::path& path) {
  std::error_code ignored;
  return fs::is_regular_file(path, ignored);
}

bool is_executable(const fs::path& file) { return is_file(file) && access(file.c_str(), X_OK) == 0; }

std::optional<fs::path> find_on_path(const std::string& name) {
  const char* path = std::getenv("PATH");
  std::istringstream folders(path != nullptr ? path : "/usr/bin:/bin");
  for (std::string folder; std::getline(folders, folder, ':');) {
    if (is_executable(fs::path(folder) / name)) return fs::absolute(fs::path(folder) / name);
  }
  return std::nullopt;
}

fs::path find_program(const Setting& program, const fs::path& study_folder, const ModelFiles& files) {
  const std::string name = program.text();
  const std::optional<fs::path> copied = files.source_of(name);
  if (!copied && name.find('/') == std::string::npos) {
    if (const auto found = find_on_path(name)) return *found;
  }
  const fs::path file = copied.value_or(study_folder / name);
  if (!is_file(file)) {
    program.fail(fmt::format(
        "there is no program \"{}\" on the PATH or beside the study; {}", name,
        name.find(' ') == std::string::npos ? "give its path" : "make each argument an item of its own"));
  }
  if (!is_executable(file)) {
    program.fail(
        fmt::format("{} is not executable; put its interpreter before it, or use chmod +x", file.string()));
  }
  return copied ? fs::path(name) : fs::absolute(file);
}

/// A file that the model only writes may well be beside the study, from a trial by hand.
bool is_unlisted_file(const std::string& word, const fs::path& study_folder, const Parameters& parameters) {
  return stays_inside(word) && word != kInputsFile && is_file(study_folder / word) &&
         !parameters.files.source_of(word) &&
         std::ranges::count(parameters.field_files, fs::path(word), &FieldFile::place) == 0 &&
         std::ranges::count(parameters.outputs, fs::path(word), &Output::file) == 0;
}

}  // namespace

void read_command_line(const Setting& run, const fs::path& study_folder, Parameters& parameters) {
  if (!run.is_list() || run.children().empty())
    run.fail(R"(must list the program and its arguments, as in ["python3", "model.py"]; there is no shell)");
  const std::vector<Setting> words = run.items();
  for (const Setting& word : words) {
    if (word.is_number()) word.fail("must be text; put it in quotes");
    if (word.text().find('\0') != std::string::npos)
      word.fail("an argument cannot hold a null character; remove it");
    parameters.command.arguments.push_back(word.text());
  }
  parameters.command.program = find_program(words[0], study_folder, parameters.files);

  for (const Setting& word : std::span(words).subspan(1)) {
    const auto is_placeholder = [&](const Input& input) {
      return word.text().find("{{" + input.name + "}}") != std::string::npos;
    };
    if (std::ranges::any_of(parameters.inputs, is_placeholder)) {
      parameters.warnings.push_back(fmt::format(
          "{} reaches the model as it is written. Only templates are filled in, but a script may be one.",
          word.path()));
    }
    if (is_unlisted_file(word.text(), study_folder, parameters)) {
      parameters.warnings.push_back(fmt::format(
          "{} names {}, which is not in the model's folder. If the model reads it, add it to problem.files.",
          word.path(), word.text()));
    }
  }
}

}  // namespace mlqmc::plugins

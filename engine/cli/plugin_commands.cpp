#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "engine/cli/commands.hpp"
#include "engine/plugin/loader.hpp"
#include "engine/results/output_folder.hpp"
#include "engine/results/summary.hpp"
#include "plugin_template.hpp"

namespace mlqmc::engine::cli {
namespace {

std::string help_of(const std::string& name) {
  const char* help = load_plugin(name, {}).help;
  return help == nullptr ? "It gives no description.\n" : help;
}

/// If the file is not a plugin, the first line of the reason.
std::string first_line_of_help(const std::string& file) {
  std::string help;
  try {
    help = help_of(file);
  } catch (const std::invalid_argument& error) {
    help = error.what();
  }
  return help.substr(0, help.find('\n'));
}

/// As one word for a POSIX shell.
std::string shell_word(const std::string& text) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("/._-=").find(c) != std::string_view::npos;
  };
  if (std::ranges::all_of(text, is_plain)) return text;
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? R"('\'')" : std::string(1, c);
  return word + "'";
}

}  // namespace

int plugins_command(const Arguments& arguments) {
  Json helps = Json::object();
  if (!arguments.name.empty()) {
    helps[arguments.name] = help_of(arguments.name);
  } else {
    for (const auto& [name, file] : available_plugins()) helps[name] = first_line_of_help(file);
  }
  std::string text;
  for (const auto& [name, help] : helps.items()) {
    text += arguments.name.empty() ? fmt::format("{:<10} {}\n", name, help.get<std::string>())
                                   : help.get<std::string>();
  }
  fmt::print("{}", arguments.json ? format_json(helps) + "\n" : for_terminal(text));
  return 0;
}

int new_plugin_command(const Arguments& arguments) {
  const std::filesystem::path path = arguments.name;
  for (const auto& [name, contents] : kPluginTemplate) {
    if (std::filesystem::exists(path / name))
      throw std::invalid_argument((path / name).string() + " exists; choose another folder");
  }
  const OutputFolder folder(path);
  for (const auto& [name, contents] : kPluginTemplate) folder.write(name, contents);
  // The project's own files stay free of this machine's paths.
  std::filesystem::create_directories(path / "build");
  std::ofstream(path / "build/mlqmc-prefix.txt") << installation_prefix().string();
  fmt::print("{}", for_terminal(
                       fmt::format("Wrote a plugin whose model is in plugin.cpp. To build and run it:\n\n"
                                   "  cd {}\n  cmake -B build && cmake --build build\n  {} run study.json\n",
                                   shell_word(path), shell_word(installation_prefix() / "bin/mlqmc"))));
  return 0;
}

}  // namespace mlqmc::engine::cli

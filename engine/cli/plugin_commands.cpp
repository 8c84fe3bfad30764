#include <fmt/format.h>

#include <fstream>
#include <stdexcept>

#include <algorithm>
#include "engine/cli/commands.hpp"
#include "engine/plugin/loader.hpp"
#include "engine/results/output_folder.hpp"
#include "engine/results/summary.hpp"
#include "plugin_template.hpp"

namespace mlqmc {
namespace {

std::string help_of(const std::string& name) {
  const char* help = load_plugin(name, {}).help;
  return help == nullptr ? "It gives no description.\n" : help;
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
  if (!arguments.name.empty()) {
    fmt::print("{}", for_terminal(help_of(arguments.name)));
    return 0;
  }
  for (const auto& [name, file] : available_plugins()) {
    std::string help;
    try {
      help = help_of(file);
    } catch (const std::invalid_argument& error) {
      help = error.what();
    }
    fmt::print("{}\n", for_terminal(fmt::format("{:<10} {}", name, help.substr(0, help.find('\n')))));
  }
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

}  // namespace mlqmc

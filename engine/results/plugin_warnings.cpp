#include "engine/results/plugin_warnings.hpp"

#include <sstream>

namespace mlqmc::engine {

std::vector<std::string> take_plugin_warnings(std::vector<File>& files) {
  static constexpr std::string_view kName = "mlqmc_warnings.txt";
  const auto has_warnings = [](const File& file) { return file.name.ends_with(kName); };
  std::vector<std::string> warnings;
  for (const File& file : files) {
    if (!has_warnings(file)) continue;
    // A scenario puts its name and a dot before those of its files.
    std::string scenario = file.name.substr(0, file.name.size() - kName.size());
    if (!scenario.empty()) scenario.replace(scenario.size() - 1, 1, ": ");
    std::istringstream lines(file.contents);
    for (std::string line; std::getline(lines, line);) warnings.push_back(scenario + line);
  }
  std::erase_if(files, has_warnings);
  return warnings;
}

}  // namespace mlqmc::engine

#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace mlqmc {

struct Arguments {
  std::string study;
  std::string name;    ///< Of a plugin, or of its folder.
  std::string output;  ///< Empty for the default.
  std::vector<std::string> changes;
  std::size_t threads = 1;
  bool quiet = false;
  bool json = false;
  int max_level = 3;
  std::uint64_t points = 64;
  int level = 0;
  std::uint64_t count = 1;
};

// Each returns the exit status, or throws std::invalid_argument for bad input.
int run_command(const Arguments& arguments);
int convergence_command(const Arguments& arguments);
int sample_command(const Arguments& arguments);
int check_command(const Arguments& arguments);
int plugins_command(const Arguments& arguments);
int new_plugin_command(const Arguments& arguments);

}  // namespace mlqmc

#pragma once

#include "engine/cluster/workers.hpp"
#include "engine/results/output_folder.hpp"

namespace mlqmc::engine::cli {

struct Arguments {
  std::filesystem::path study;
  std::string name;    ///< The plugin of `plugins`, or the folder of `new-plugin`.
  std::string output;  ///< Empty for the default.
  std::vector<std::string> changes;
  bool quiet = false;
  bool json = false;
  bool resume = false;
  std::string replay;
  int max_level = 3;
  std::uint64_t points = 64;
  int level = 0;
  std::uint64_t count = 1;

  bool is_resumable = false;  ///< Whether the command keeps a checkpoint.
  Resources resources;
  cluster::WorkerRanks* worker_ranks = nullptr;

  /// Opens the study in this process only. `resumed_study` is as in RunContext.
  [[nodiscard]] Study open(const std::string& resumed_study = "") const;
  [[nodiscard]] std::filesystem::path output_path() const;
  /// Creates the folder if need be.
  [[nodiscard]] OutputFolder output_folder() const;
  /// Prints the document or its summary, and its warnings.
  void print(const Json& document, const std::string& summary) const;
  /// Prints a line on standard error, unless quiet.
  void note(const std::string& text) const;
};

// Each returns the exit status, or throws std::invalid_argument for bad input.
int run_command(const Arguments& arguments);
int convergence_command(const Arguments& arguments);
int replay_command(const Arguments& arguments);
int sample_command(const Arguments& arguments);
int check_command(const Arguments& arguments);
int plugins_command(const Arguments& arguments);
int new_plugin_command(const Arguments& arguments);

}  // namespace mlqmc::engine::cli

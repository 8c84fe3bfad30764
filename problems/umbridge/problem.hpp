#pragma once

#include <filesystem>

#include "mlqmc/problem.hpp"
#include "problems/external/external_output.hpp"
#include "problems/inputs/level_reader.hpp"
#include "problems/umbridge/server.hpp"
#include "sampling/input_distribution.hpp"

namespace mlqmc::inline problems {

struct UmbridgeParameters {
  std::vector<std::unique_ptr<Server>> servers;
  std::vector<ExternalLevel> levels;
  std::vector<InputDistribution> inputs;
  std::vector<ExternalOutput> outputs;
  bool finest_is_exact = false;
  int retries = 0;
  std::filesystem::path work_folder;  ///< As in Setup.
};

/// A model behind UM-Bridge servers. Throws std::invalid_argument unless they all answer, and the model has
/// as many inputs and outputs as the parameters.
std::unique_ptr<Problem> make_umbridge_problem(UmbridgeParameters parameters);

}  // namespace mlqmc::inline problems

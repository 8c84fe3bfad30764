#pragma once

#include "mlqmc/problem.hpp"
#include "problems/umbridge/server.hpp"

namespace mlqmc {

/// offset + scale · a standard normal or uniform number, or e to that power.
struct InputDistribution {
  enum class Kind : std::uint8_t { kNormal, kUniform, kLognormal };

  Kind kind;
  double offset;
  double scale;
};

struct RemoteLevel {
  std::string config;  ///< JSON.
  double cost;         ///< In any unit.
};

struct UmbridgeParameters {
  std::vector<std::unique_ptr<Server>> servers;
  std::vector<RemoteLevel> levels;
  std::vector<InputDistribution> inputs;
  std::vector<std::string> outputs;
  bool finest_is_exact = false;
  int retries = 0;
};

/// A model behind UM-Bridge servers. Throws std::invalid_argument unless they all answer, and their sizes
/// fit.
std::unique_ptr<Problem> make_umbridge_problem(UmbridgeParameters parameters);

}  // namespace mlqmc

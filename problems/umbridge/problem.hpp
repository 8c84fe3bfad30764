#pragma once

#include "mlqmc/problem.hpp"
#include "problems/umbridge/server.hpp"

namespace mlqmc {

/// An input is offset + scale · z, for z standard normal or uniform on (0, 1). A lognormal input is the
/// exponential of a normal one.
struct InputDistribution {
  enum class Kind : std::uint8_t { kNormal, kUniform, kLognormal };

  Kind kind;
  double offset;
  double scale;
};

struct RemoteLevel {
  std::string config;     ///< JSON.
  double cost;            ///< In any unit.
  double resolution = 1;  ///< In any unit.
};

struct UmbridgeParameters {
  std::vector<std::unique_ptr<Server>> servers;
  std::vector<RemoteLevel> levels;
  std::vector<InputDistribution> inputs;
  std::vector<std::string> outputs;
  bool finest_is_exact = false;
  int retries = 0;
};

/// A model behind UM-Bridge servers. Throws std::invalid_argument unless they all answer, and the model has
/// as many inputs and outputs as the parameters.
std::unique_ptr<Problem> make_umbridge_problem(UmbridgeParameters parameters);

}  // namespace mlqmc

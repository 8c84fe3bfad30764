// Compares the derivatives that a level gives for Batch::request with central differences of its outputs.
#pragma once

#include "mlqmc/problem.hpp"

namespace mlqmc::engine {

/// Each is the root mean square of the errors, over that of the differences.
struct DerivativeErrors {
  std::vector<double> tangents;  ///< For each output that was compared.
  double adjoint = 0;            ///< For a random combination of them.
};

struct DerivativeTrial {
  bool coupled = false;
  std::int32_t half = MLQMC_FINE_HALF;
  std::size_t all_outputs = 0;
  std::vector<std::size_t> outputs;  ///< Those to compare.
  double step = 1e-3;                ///< Of each normal.
  double output_round_off = 0;       ///< Errors that this share of an output could explain are not counted.
};

/// Takes one batch of random samples, and two random directions: of the first few inputs, and of all normals.
/// Throws std::runtime_error if a sample fails.
DerivativeErrors derivative_errors(const Level& level, const DerivativeTrial& trial);

}  // namespace mlqmc::engine

#pragma once

#include "engine/estimator/run_state.hpp"

namespace mlqmc::engine {

/// What an output's kept and extreme values say about the program that gave them.
struct ValueSigns {
  std::optional<double> code;  ///< A common one for "no data".
  double rounding_step = 0;
};

/// For the first `outputs`.
std::vector<ValueSigns> find_value_signs(const Records& records, std::size_t outputs);

}  // namespace mlqmc::engine

// The inputs and groups that Sobol' indices are asked for.
#pragma once

#include "common/json/setting.hpp"
#include "engine/layers/mixing.hpp"

namespace mlqmc::engine {

struct InputGroup {
  std::string name;
  Mixing::Group inputs;
};

/// A statistic's "groups", and then each of the inputs that is in none.
std::vector<InputGroup> read_input_groups(const Setting& entry, std::span<const std::string> inputs);

/// Throws std::invalid_argument if an evaluation would draw only one of two correlated inputs anew.
void require_correlated_together(const Setting& correlations, const Mixing& mixing);

}  // namespace mlqmc::engine

// A study's "derived", with each name in its expressions looked up.
#pragma once

#include "common/json/setting.hpp"
#include "engine/layers/formula.hpp"

namespace mlqmc::engine {

/// One derived output, or one point of a derived series.
struct DerivedOutput {
  struct Operand {
    bool is_input = false;
    std::size_t place = 0;  ///< Among the outputs, or among DerivedOutputs::inputs.
  };

  std::shared_ptr<const OutputFormula> formula;
  std::vector<Operand> operands;
};

/// A problem's outputs, followed by the derived ones.
struct DerivedOutputs {
  /// See with_derived_outputs.
  DerivedOutputs(const Problem& inner, const Setting& expressions, std::span<const InputName> known_inputs);

  [[nodiscard]] std::size_t first_derived() const { return description.outputs.size() - derived.size(); }

  Description description;
  Declarations declared;
  OutputOrigins origins;
  std::vector<DerivedOutput> derived;
  std::vector<InputName> inputs;  ///< Those that the expressions name.
};

}  // namespace mlqmc::engine

#pragma once

#include "common/expression/expression_tree.hpp"
#include "engine/layers/origin.hpp"

namespace mlqmc::engine {

/// How a value depends on the random event.
struct Dependence {
  std::vector<RandomEvent> events;  ///< As in OutputOrigin.
  /// The name of an operand that has the right mean but not the right distribution even for one event, if
  /// any.
  std::string smoothed;
  bool is_linear = true;  ///< In the operands, with numbers as coefficients.
};

/// The expression of a derived output. Its names may have dots and brackets, as in before.head[3], and any
/// other characters between backticks.
class OutputFormula {
 public:
  /// The names in a text, each once. "pi" is among them, since an output may have that name.
  static std::vector<std::string> names_in(std::string_view text);

  /// `operands` are those of the names that are not constants. Throws std::invalid_argument for bad syntax.
  OutputFormula(std::string_view text, std::span<const std::string> operands);

  /// From a value for each operand. `scratch` saves allocations.
  double operator()(std::span<const double> operands, std::vector<double>& scratch) const;

  /// Throws std::invalid_argument if even the mean would be wrong. Operands of different events may only be
  /// added, and scaled by what depends on no event. Smoothed ones may only be added, and scaled by numbers.
  [[nodiscard]] Dependence dependence(std::span<const Dependence> operands) const;

 private:
  std::vector<ExpressionNode> nodes_;
};

}  // namespace mlqmc::engine

#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace mlqmc::inline problems {

/// One operation of an expression.
struct ExpressionNode {
  /// The binary operators come first, in the order of muparser's codes.
  enum class Kind : std::uint8_t {
    kLessEqual,
    kGreaterEqual,
    kNotEqual,
    kEqual,
    kLess,
    kGreater,
    kAdd,
    kSubtract,
    kMultiply,
    kDivide,
    kPower,
    kAnd,
    kOr,
    kChoice,  ///< c ? a : b
    kFunction,
    kNumber,
    kVariable
  };

  Kind kind;
  std::string name;  ///< Of a function; empty for a sign.
  double number = 0;
  std::size_t variable = 0;            ///< x, y and z come first, and then the parameters.
  std::vector<std::size_t> arguments;  ///< Earlier nodes.
  std::size_t first = 0;               ///< The nodes from this one on are its subexpression.
  std::function<double(std::span<const double>)> apply;  ///< From the values of its arguments.
};

/// The operations of a text that has passed check_expression, in postfix order. Each constant subexpression
/// is one number.
std::vector<ExpressionNode> expression_tree(const std::string& text,
                                            std::span<const std::string> parameters = {});

}  // namespace mlqmc::inline problems

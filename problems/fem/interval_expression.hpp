#pragma once

#include <functional>
#include <span>
#include <vector>

#include "common/expression/expression_tree.hpp"
#include "geometry/mesh/simplex.hpp"

namespace mlqmc::inline problems {

/// Bounds on the values of a function.
struct Enclosure {
  double low = 0;
  double high = 0;
  bool may_jump = false;  ///< Whether a comparison, sign or rint that decides the value may change.
};

/// The natural interval extension of an expression: each operation maps bounds on its arguments to bounds on
/// its result. They hold up to round-off wherever the expression is a number, and are not tight if a
/// coordinate occurs twice. It serves one thread.
///
/// Boost.Interval does not serve. Callers need a constant's bounds to be the one number that muparser gives,
/// but Boost's sin, cos and whole powers widen or miss it, even unrounded. It has no real power, atan2,
/// sign or rint, and gives no bounds outside a domain or for ∞ - ∞. That would leave it only +, - and *.
class IntervalExpression {
 public:
  /// The text must have passed check_expression.
  explicit IntervalExpression(const std::string& text) : IntervalExpression(expression_tree(text), {}) {}
  IntervalExpression(std::vector<ExpressionNode> nodes, std::span<const Enclosure> parameters);

  Enclosure operator()(const Box& box) { return up_to(nodes_.size() - 1, box).back(); }
  /// The bounds by node. Only those of the subexpression that ends with `last` are renewed.
  std::span<const Enclosure> up_to(std::size_t last, const Box& box);

  /// Renews one node's bounds from those of its arguments.
  void renew(std::size_t node, const Box& box);
  [[nodiscard]] std::span<const Enclosure> bounds() const { return bounds_; }

 private:
  std::vector<ExpressionNode> nodes_;
  std::vector<std::function<Enclosure(std::span<const Enclosure>)>> operations_;
  std::vector<Enclosure> parameters_;
  std::vector<Enclosure> bounds_;
  std::vector<Enclosure> arguments_;
};

}  // namespace mlqmc::inline problems

#include "common/expression/expression_tree.hpp"

#include <muParser.h>

#include <cmath>
#include <stdexcept>

#include "common/expression/expression.hpp"

namespace mlqmc::inline problems {
namespace {

using Numbers = std::span<const double>;
using ScalarFunction = std::function<double(Numbers)>;

template <class Operation>
ScalarFunction binary(Operation operation) {
  return [=](Numbers a) { return static_cast<double>(operation(a[0], a[1])); };
}

/// In the order of mu::ECmdCode.
ScalarFunction scalar_operator(mu::ECmdCode code) {
  static_assert(mu::cmLE == 0 && mu::cmADD == 6 && mu::cmLOR == 12);
  return std::array{binary(std::less_equal()),
                    binary(std::greater_equal()),
                    binary(std::not_equal_to()),
                    binary(std::equal_to()),
                    binary(std::less()),
                    binary(std::greater()),
                    binary(std::plus()),
                    binary(std::minus()),
                    binary(std::multiplies()),
                    binary(std::divides()),
                    binary([](double x, double y) { return std::pow(x, y); }),
                    binary(std::logical_and()),
                    binary(std::logical_or())}[code];
}

ScalarFunction scalar_function(const mu::SToken& token) {
  const mu::generic_callable_type f = token.Fun.cb;
  if (token.Fun.argc == 1) return [f](Numbers a) { return f.call_fun<1>(a[0]); };
  if (token.Fun.argc == 2) return [f](Numbers a) { return f.call_fun<2>(a[0], a[1]); };
  if (token.Fun.argc == 0) throw std::invalid_argument("a function in an expression needs an argument");
  return [f](Numbers a) { return f.call_multfun(a.data(), static_cast<int>(a.size())); };
}

/// Appends a node that takes the last `count` subexpressions.
void append_node(ExpressionNode node, std::size_t count, std::vector<ExpressionNode>& nodes) {
  node.arguments.resize(count);
  node.first = nodes.size();
  std::vector<double> numbers;
  for (std::size_t k = count; k-- > 0;) {
    const ExpressionNode& argument = nodes[node.arguments[k] = node.first - 1];
    node.first = argument.first;
    if (argument.kind == ExpressionNode::Kind::kNumber) numbers.insert(numbers.begin(), argument.number);
  }
  if (count > 0 && numbers.size() == count) {
    nodes.resize(node.first);
    node = {.kind = ExpressionNode::Kind::kNumber, .number = node.apply(numbers), .first = node.first};
  }
  nodes.push_back(std::move(node));
}

}  // namespace

// The bytecode is in postfix order. It has c ? a : b as c IF a ELSE b ENDIF.
std::vector<ExpressionNode> expression_tree(const std::string& text,
                                            std::span<const std::string> parameters) {
  using enum ExpressionNode::Kind;
  const Expression expression(text, false, parameters);
  const mu::ParserByteCode& bytecode = expression.parser().GetByteCode();
  std::vector<ExpressionNode> nodes;
  for (const mu::SToken& token : std::span(bytecode.GetBase(), bytecode.GetSize())) {
    if (token.Cmd == mu::cmVAL) {
      append_node({.kind = kNumber, .number = token.Val.data2}, 0, nodes);
    } else if (token.Cmd == mu::cmVAR) {
      append_node({.kind = kVariable, .variable = expression.position_of(token.Val.ptr)}, 0, nodes);
    } else if (token.Cmd == mu::cmFUNC) {
      append_node(
          {.kind = kFunction, .name = expression.function_name(token), .apply = scalar_function(token)},
          std::abs(token.Fun.argc), nodes);
    } else if (token.Cmd == mu::cmENDIF) {
      append_node({.kind = kChoice, .apply = [](Numbers a) { return a[0] != 0 ? a[1] : a[2]; }}, 3, nodes);
    } else if (token.Cmd <= mu::cmLOR) {
      append_node({.kind = static_cast<ExpressionNode::Kind>(token.Cmd), .apply = scalar_operator(token.Cmd)},
                  2, nodes);
    }
  }
  return nodes;
}

}  // namespace mlqmc::inline problems

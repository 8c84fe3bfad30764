#include "engine/layers/formula.hpp"

#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>
#include <cctype>
#include <stdexcept>

#include "common/expression/expression_check.hpp"

namespace mlqmc::engine {
namespace {

/// x, y and z come first among the variables of an ExpressionNode.
constexpr std::size_t kFirstOperand = 3;

bool is_in_word(unsigned char c) {
  constexpr unsigned char kLastAscii = 127;
  return c > kLastAscii || std::isalnum(c) != 0 || c == '_' || c == '.' || c == '[' || c == ']';
}

/// Calls `visit(piece, name)` for each piece of the text. The name is empty unless the piece is one.
template <class Visit>
void for_each_piece_of(std::string_view text, const Visit& visit) {
  while (!text.empty()) {
    std::size_t length = std::max<std::size_t>(std::ranges::find_if_not(text, is_in_word) - text.begin(), 1);
    std::string_view name;
    if (text[0] == '`') {
      length = text.find('`', 1) + 1;
      if (length <= 2)
        throw std::invalid_argument("a backtick must be followed by a name and another backtick");
      name = text.substr(1, length - 2);
    } else if (is_in_word(text[0]) &&
               std::string_view("0123456789.").find(text[0]) == std::string_view::npos) {
      const std::size_t next = text.find_first_not_of(" \t\r\n", length);
      const bool is_function = next < text.size() && text[next] == '(';
      if (!is_function) name = text.substr(0, length);
    }
    visit(text.substr(0, length), name);
    text.remove_prefix(length);
  }
}

/// The parser's message with the user's names, and without a position in the text that the parser saw.
std::string in_user_names(std::string message, std::span<const std::string> placeholders,
                          std::span<const std::string> names) {
  constexpr std::string_view kPosition = " at position ";
  if (const std::size_t at = message.find(kPosition); at != std::string::npos)
    message.erase(at, message.find_first_not_of("0123456789", at + kPosition.size()) - at);
  for (std::size_t k = 0; k < names.size(); ++k) boost::replace_all(message, placeholders[k], names[k]);
  return message;
}

bool is_sum(const ExpressionNode& node) {
  using enum ExpressionNode::Kind;
  return node.kind == kAdd || node.kind == kSubtract ||
         (node.kind == kFunction && (node.name.empty() || node.name == "sum" || node.name == "avg"));
}

/// Whether the node multiplies or divides by an argument that `is_factor` accepts.
template <class Predicate>
bool scales_by(const ExpressionNode& node, const Predicate& is_factor) {
  using enum ExpressionNode::Kind;
  return (node.kind == kMultiply && std::ranges::any_of(node.arguments, is_factor)) ||
         (node.kind == kDivide && is_factor(node.arguments[1]));
}

}  // namespace

std::vector<std::string> OutputFormula::names_in(std::string_view text) {
  std::vector<std::string> names;
  for_each_piece_of(text, [&](std::string_view /*piece*/, std::string_view name) {
    if (!name.empty() && std::ranges::count(names, name) == 0) names.emplace_back(name);
  });
  return names;
}

OutputFormula::OutputFormula(std::string_view text, std::span<const std::string> operands) {
  std::vector<std::string> placeholders(operands.size());
  for (std::size_t k = 0; k < operands.size(); ++k) placeholders[k] = fmt::format("_{}_", k);
  std::string plain;
  for_each_piece_of(text, [&](std::string_view piece, std::string_view name) {
    const std::size_t k = std::ranges::find(operands, name) - operands.begin();
    plain += k < operands.size() ? placeholders[k] : piece;
  });
  try {
    check_expression(plain, placeholders, "outputs, named inputs");
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(in_user_names(error.what(), placeholders, operands));
  }
  nodes_ = expression_tree(plain, placeholders);
}

double OutputFormula::operator()(std::span<const double> operands, std::vector<double>& scratch) const {
  // The nodes are in postfix order, so each finds its arguments on top of a stack.
  scratch.clear();
  for (const ExpressionNode& node : nodes_) {
    if (node.kind == ExpressionNode::Kind::kVariable) {
      scratch.push_back(operands[node.variable - kFirstOperand]);
    } else if (node.kind == ExpressionNode::Kind::kNumber) {
      scratch.push_back(node.number);
    } else {
      const double value = node.apply(std::span(scratch).last(node.arguments.size()));
      scratch.resize(scratch.size() - node.arguments.size() + 1);
      scratch.back() = value;
    }
  }
  return scratch.back();
}

Dependence OutputFormula::dependence(std::span<const Dependence> operands) const {
  std::vector<Dependence> parts;
  const auto is_number = [&](std::size_t k) { return nodes_[k].kind == ExpressionNode::Kind::kNumber; };
  const auto has_no_event = [&](std::size_t k) { return parts[k].events.empty(); };
  for (const ExpressionNode& node : nodes_) {
    if (node.kind == ExpressionNode::Kind::kVariable) {
      parts.push_back(operands[node.variable - kFirstOperand]);
      continue;
    }
    const bool is_linear = node.arguments.empty() || is_sum(node) || scales_by(node, is_number);
    Dependence own{.is_linear = is_linear};
    for (const std::size_t k : node.arguments) {
      for (const RandomEvent& event : parts[k].events) add_event(own.events, event);
      if (own.smoothed.empty()) own.smoothed = parts[k].smoothed;
      own.is_linear = own.is_linear && parts[k].is_linear;
    }
    if (!is_linear && !own.smoothed.empty()) {
      throw std::invalid_argument(
          fmt::format("the plugin smooths \"{}\", which keeps its mean but not its distribution; so only add "
                      "it, subtract "
                      "it, or scale it by a number",
                      own.smoothed));
    }
    if (!is_linear && own.events.size() > 1 && !scales_by(node, has_no_event)) {
      throw std::invalid_argument(unshared_events(own.events) +
                                  ". So only add or subtract their outputs, or ask for a ratio of means");
    }
    parts.push_back(std::move(own));
  }
  return parts.back();
}

}  // namespace mlqmc::engine

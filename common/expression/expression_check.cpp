#include "common/expression/expression_check.hpp"

#include <fmt/format.h>
#include <muParser.h>

#include <algorithm>
#include <boost/algorithm/string/trim.hpp>
#include <optional>
#include <stdexcept>

#include "common/expression/expression.hpp"
#include "common/expression/variables.hpp"

namespace mlqmc::inline problems {
namespace {

/// The text between two of ( ) , ? : && ||, cut at its comparisons. What it has in parentheses stays whole.
struct Clause {
  std::vector<std::string> operands;
  std::vector<std::string> comparisons;  ///< One fewer than the operands.
  std::string joint;                     ///< The && or || before it, if any.
  std::string earlier_test;              ///< If it follows "x == 1 ||", that is "x ==".
};

std::string_view first_prefix(std::string_view text, std::initializer_list<std::string_view> candidates) {
  const auto* found = std::ranges::find_if(candidates, [&](auto prefix) { return text.starts_with(prefix); });
  return found == candidates.end() ? std::string_view() : *found;
}

/// Muparser's bytecode has lost the parentheses, which tell (a < b) == c from a < b == c. So this reads the
/// text, which must be valid.
std::vector<Clause> clauses_of(std::string_view text) {
  struct Open {
    Clause clause;
    std::size_t operand_start;
  };
  std::vector<Clause> clauses;
  std::vector<Open> open{{{}, 0}};
  const auto end_operand = [&](std::size_t end, std::size_t next) -> Clause& {
    auto& [clause, start] = open.back();
    clause.operands.push_back(boost::trim_copy(std::string(text.substr(start, end - start))));
    start = next;
    return clause;
  };
  for (std::size_t k = 0; k < text.size(); ++k) {
    if (text[k] == '(') {
      open.push_back({{}, k + 1});
    } else if (text[k] == ')' && open.size() > 1) {
      clauses.push_back(end_operand(k, k));
      open.pop_back();
    } else if (auto sign = first_prefix(text.substr(k), {"<=", ">=", "==", "!=", "<", ">"}); !sign.empty()) {
      end_operand(k, k + sign.size()).comparisons.emplace_back(sign);
      k += sign.size() - 1;
    } else if (sign = first_prefix(text.substr(k), {"&&", "||", "?", ":", ","}); !sign.empty()) {
      const Clause& done = clauses.emplace_back(end_operand(k, k + sign.size()));
      Clause& next = open.back().clause = {};
      if (sign.size() == 2) next.joint = sign;
      if (done.comparisons.size() == 1) next.earlier_test = done.operands[0] + " " + done.comparisons[0];
      k += sign.size() - 1;
    }
  }
  clauses.push_back(end_operand(text.size(), text.size()));
  return clauses;
}

bool has_assignment(std::string_view text) {
  for (std::size_t k = 1; k + 1 < text.size(); ++k) {
    if (text[k] == '=' && text[k + 1] != '=' &&
        std::string_view("=<>!").find(text[k - 1]) == std::string_view::npos)
      return true;
  }
  return false;
}

bool is_constant_text(const std::string& text) {
  return std::ranges::all_of(names_in(text), [](const std::string& name) { return name == "pi"; });
}

/// What is wrong with a clause that is valid, but would not do what it seems to.
std::optional<std::string> misreading(const Clause& clause) {
  if (clause.comparisons.size() > 1) {
    std::vector<std::string> pairs;
    for (std::size_t k = 0; k < clause.comparisons.size(); ++k)
      pairs.push_back(
          fmt::format("{} {} {}", clause.operands[k], clause.comparisons[k], clause.operands[k + 1]));
    return fmt::format(
        "comparisons cannot be chained, as the second would compare the 0 or 1 of the first; write {}",
        fmt::join(pairs, " && "));
  }
  // A 0 or a 1 may be meant as false or true.
  const std::string& operand = clause.operands[0];
  if (clause.joint.empty() || clause.earlier_test.empty() || !clause.comparisons.empty() || operand == "0" ||
      operand == "1" || !is_constant_text(operand))
    return std::nullopt;
  return fmt::format("each side of {0} needs a comparison of its own, as in {0} {1} {2}", clause.joint,
                     clause.earlier_test, operand);
}

}  // namespace

void check_expression(const std::string& text, std::span<const std::string> parameters,
                      std::string_view variables) {
  const auto refusal = [&](const std::string& problem) {
    return std::invalid_argument(fmt::format("\"{}\" is no expression: {}", text.substr(0, 200), problem));
  };
  if (has_assignment(text)) throw refusal("compare with ==, <= or >=, and leave out any \"name =\"");
  try {
    if (Expression(text, true, parameters).parser().GetNumResults() != 1)
      throw refusal("write decimals with a point, as in 0.5");
    for (const Clause& clause : clauses_of(text)) {
      if (const auto problem = misreading(clause)) throw refusal(*problem);
    }
  } catch (const mu::ParserError& error) {
    throw refusal(error.GetMsg() + "\n  Use " + std::string(variables) +
                  ", pi, numbers, + - * / ^, functions such as exp and sin, and c ? a : b."
                  "\n  A condition c has < <= > >= == or !=; \"and\" is && and \"or\" is ||.");
  }
}

bool is_reserved_name(const std::string& name) {
  static const mu::funmap_type functions = Expression("0").parser().GetFunDef();
  return name == "pi" || has_coordinates(name) || functions.contains(name);
}

std::vector<int> axes_tested_for_equality(const std::string& text) {
  std::vector<int> axes;
  for (const Clause& clause : clauses_of(text)) {
    if (clause.comparisons != std::vector<std::string>{"=="}) continue;
    for (int axis = 0; axis < 3; ++axis) {
      const auto [left, right] = std::tie(clause.operands[0], clause.operands[1]);
      const std::string name{"xyz"[axis]};
      if ((left == name && is_constant_text(right)) || (right == name && is_constant_text(left)))
        axes.push_back(axis);
    }
  }
  return axes;
}

}  // namespace mlqmc::inline problems

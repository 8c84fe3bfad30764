#include "problems/field/transform/transform_formula.hpp"

#include <fmt/format.h>

#include <numeric>
#include <stdexcept>

#include "common/expression/expression_check.hpp"
#include "common/expression/variables.hpp"

namespace mlqmc::inline problems {
namespace {

using NodeKind = ExpressionNode::Kind;

/// Each costs about as much as a lognormal coefficient does.
constexpr std::size_t kMostJumps = 64;
/// A search finds a jump within this share of its range, and gives up after so many intervals.
constexpr double kJumpResolution = 1e-12;
constexpr std::size_t kMostSearchedIntervals = 100'000;
/// Stands for a jump that does not exist for some values of the terms.
constexpr double kAbsentJump = 1e30;

bool is_comparison_node(const ExpressionNode& node) { return node.kind <= NodeKind::kGreater; }

bool is_jump_node(const ExpressionNode& node) {
  return is_comparison_node(node) || node.name == "sign" || node.name == "rint";
}

/// `names` are those of the variables.
std::string subexpression_text(std::span<const ExpressionNode> tree, std::size_t root,
                               std::span<const std::string> names) {
  const ExpressionNode& node = tree[root];
  if (node.kind == NodeKind::kNumber) return fmt::format("({})", node.number);
  if (node.kind == NodeKind::kVariable) return names[node.variable];
  std::vector<std::string> parts;
  for (const std::size_t argument : node.arguments)
    parts.push_back(subexpression_text(tree, argument, names));
  if (node.kind == NodeKind::kChoice) return fmt::format("({} ? {} : {})", parts[0], parts[1], parts[2]);
  if (node.kind != NodeKind::kFunction) {
    constexpr std::array kSymbols{"<=", ">=", "!=", "==", "<", ">", "+", "-", "*", "/", "^", "&&", "||"};
    return fmt::format("({} {} {})", parts[0], kSymbols[static_cast<int>(node.kind)], parts[1]);
  }
  if (!node.name.empty()) return fmt::format("{}({})", node.name, fmt::join(parts, ", "));
  return node.apply(std::array{1.0}) < 0 ? fmt::format("(-{})", parts[0]) : parts[0];
}

}  // namespace

TransformFormula::TransformFormula(const std::string& text, const Enclosure& range) {
  std::vector<std::string> names{"x", "y", "z", kFieldVariable};
  std::ranges::copy_if(names_in(text), std::back_inserter(names), [](const std::string& name) {
    return name != kFieldVariable && !is_reserved_name(name);
  });
  const std::vector<ExpressionNode> tree = expression_tree(text, std::span(names).subspan(3));
  copy(tree, tree.size() - 1, names);
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    const auto is_continuous = [&](std::size_t argument) { return traits_[argument].is_continuous; };
    if (is_jump_node(nodes_[k]) && std::ranges::any_of(nodes_[k].arguments, is_continuous))
      add_switch(k, range);
  }
  std::ranges::sort(fixed_jumps_);
  fixed_jumps_.erase(std::ranges::unique(fixed_jumps_).begin(), fixed_jumps_.end());
  jump_count_ += fixed_jumps_.size();
  if (jump_count_ > kMostJumps)
    throw std::invalid_argument(fmt::format("it has more than {} jumps; use a smooth function", kMostJumps));
}

std::size_t TransformFormula::copy(std::span<const ExpressionNode> tree, std::size_t root,
                                   std::span<const std::string> names) {
  ExpressionNode node = tree[root];
  Traits traits;
  for (const ExpressionNode& part : tree.subspan(node.first, root + 1 - node.first)) {
    if (part.kind == NodeKind::kVariable)
      (names[part.variable] == kFieldVariable ? traits.has_field : traits.has_terms) = true;
  }
  node.first = nodes_.size();
  if (traits.has_terms && !traits.has_field) {
    terms_.push_back(subexpression_text(tree, root, names));
    node = {.kind = NodeKind::kVariable, .variable = terms_.size(), .first = node.first};
  } else if (node.kind == NodeKind::kVariable) {
    node.variable = 0;
    traits.is_continuous = true;
  }
  const bool is_discrete = is_jump_node(node) || node.kind == NodeKind::kAnd || node.kind == NodeKind::kOr;
  for (std::size_t k = 0; k < node.arguments.size(); ++k) {
    node.arguments[k] = copy(tree, node.arguments[k], names);
    if (!is_discrete && (node.kind != NodeKind::kChoice || k > 0))
      traits.is_continuous = traits.is_continuous || traits_[node.arguments[k]].is_continuous;
  }
  nodes_.push_back(std::move(node));
  traits_.push_back(traits);
  return nodes_.size() - 1;
}

void TransformFormula::add_switch(std::size_t node, const Enclosure& range) {
  std::vector<Pack> roots;
  const bool is_solved = solve_switch(node, std::vector<Pack>(terms_.size()), roots);
  if (traits_[node].has_terms) {
    if (!is_solved) {
      throw std::invalid_argument(
          "a condition on u and a coordinate or parameter must be easy to solve for u; write it as u < … or "
          "abs(u - …) < …, with u only on the left");
    }
    moving_switches_.push_back(node);
    jump_count_ += roots.size();
  } else if (is_solved) {
    for (const Pack& root : roots) {
      if (std::isfinite(root[0])) fixed_jumps_.push_back(root[0]);
    }
  } else {
    search_jumps(node, range);
  }
}

void TransformFormula::search_jumps(std::size_t node, const Enclosure& range) {
  IntervalExpression bounds(nodes_, {});  // There, the variable 0 is x.
  const double resolution = kJumpResolution * (range.high - range.low);
  std::vector<Enclosure> open{range};
  double last = -kInfinity;
  for (std::size_t searched = 0; !open.empty(); ++searched) {
    if (searched == kMostSearchedIntervals)
      throw std::invalid_argument("its jumps cannot be found; write each condition as u < … or u > …");
    const Enclosure part = open.back();
    open.pop_back();
    if (!bounds.up_to(node, {{part.low, 0, 0}, {part.high, 0, 0}})[node].may_jump) continue;
    const double middle = std::midpoint(part.low, part.high);
    if (part.high - part.low > resolution && part.low < middle && middle < part.high) {
      open.insert(open.end(), {{middle, part.high}, {part.low, middle}});
      continue;
    }
    // Bounds are not tight, so a few intervals in a row may claim one jump.
    if (part.low > last) fixed_jumps_.push_back(middle);
    last = part.high;
  }
}

Pack TransformFormula::leaf_value(std::size_t node, std::span<const Pack> terms) const {
  const ExpressionNode& leaf = nodes_[node];
  return leaf.kind == NodeKind::kNumber ? Pack::filled(leaf.number) : terms[leaf.variable - 1];
}

bool TransformFormula::solve_switch(std::size_t node, std::span<const Pack> terms,
                                    std::vector<Pack>& roots) const {
  const std::vector<std::size_t>& sides = nodes_[node].arguments;
  if (nodes_[node].name == "sign") return solve(sides[0], {}, terms, roots);
  if (!is_comparison_node(nodes_[node]) || traits_[sides[0]].has_field == traits_[sides[1]].has_field)
    return false;
  const std::size_t side = traits_[sides[0]].has_field ? 0 : 1;
  return solve(sides[side], leaf_value(sides[1 - side], terms), terms, roots);
}

bool TransformFormula::solve(std::size_t node, const Pack& target, std::span<const Pack> terms,
                             std::vector<Pack>& roots) const {
  const ExpressionNode& own = nodes_[node];
  if (own.kind == NodeKind::kVariable) {
    roots.push_back(target);
    return true;
  }
  const auto has_field = [&](std::size_t argument) { return traits_[argument].has_field; };
  if (own.arguments.size() > 2 || std::ranges::count_if(own.arguments, has_field) != 1) return false;
  const bool is_left = has_field(own.arguments[0]);
  const auto equals = [&](const Pack& value) {
    return solve(own.arguments[is_left ? 0 : 1], value, terms, roots);
  };
  const auto has_size = [&](const Pack& size) { return equals(-1.0 * size) && equals(size); };
  if (own.name == "abs") return has_size(target);
  if (own.name == "exp") return equals(by_lane([](Real x) { return std::log(x); }, target));
  if (own.kind == NodeKind::kFunction) return own.name.empty() && equals(own.apply(std::array{1.0}) * target);
  const Pack other = leaf_value(own.arguments[is_left ? 1 : 0], terms);
  switch (own.kind) {
    case NodeKind::kAdd:
      return equals(target - other);
    case NodeKind::kSubtract:
      return equals(is_left ? target + other : other - target);
    case NodeKind::kMultiply:
      return equals(target / other);
    case NodeKind::kDivide:
      return is_left && equals(target * other);
    case NodeKind::kPower:
      return nodes_[own.arguments[1]].number == 2 &&
             has_size(by_lane([](Real x) { return std::sqrt(x); }, target));
    default:
      return false;
  }
}

void TransformFormula::find_jumps(std::span<const Pack> terms, std::vector<Pack>& jumps) const {
  jumps.clear();
  std::ranges::transform(fixed_jumps_, std::back_inserter(jumps), Pack::filled);
  for (const std::size_t node : moving_switches_) solve_switch(node, terms, jumps);
  for (std::size_t k = fixed_jumps_.size(); k < jumps.size(); ++k) {
    jumps[k] = by_lane([](Real x) { return std::abs(x) < kAbsentJump ? x : kAbsentJump; }, jumps[k]);
    for (std::size_t j = k; j > 0; --j) {
      const Pack lower = smaller(jumps[j - 1], jumps[j]);
      jumps[j] = larger(jumps[j - 1], jumps[j]);
      jumps[j - 1] = lower;
    }
  }
}

double TransformFormula::operator()(double u, std::span<const double> terms) const {
  thread_local std::vector<double> stack;
  stack.clear();
  for (const ExpressionNode& node : nodes_) {
    double value = node.number;
    if (node.kind == NodeKind::kVariable) value = node.variable == 0 ? u : terms[node.variable - 1];
    if (node.apply) value = node.apply(std::span(stack).last(node.arguments.size()));
    stack.resize(stack.size() - node.arguments.size());
    stack.push_back(value);
  }
  return stack.back();
}

}  // namespace mlqmc::inline problems

#include "problems/fem/fitting/piecewise_expression.hpp"

#include <fmt/core.h>

#include <map>
#include <numbers>
#include <numeric>
#include <ranges>
#include <stdexcept>
#include <utility>

namespace mlqmc::inline problems {
namespace {

using NodeKind = ExpressionNode::Kind;

/// Each step of a rint is a surface of its own.
constexpr double kMostSteps = 10'000;

Enclosure difference_bounds(const PiecewiseExpression::Surface& surface, std::span<const Enclosure> bounds) {
  const Enclosure minus = surface.minus ? bounds[*surface.minus] : Enclosure{};
  const auto [low, high] = std::ranges::minmax(
      {surface.sign * bounds[surface.plus].low, surface.sign * bounds[surface.plus].high});
  return {low - minus.high - surface.offset, high - minus.low - surface.offset};
}

}  // namespace

PiecewiseExpression::PiecewiseExpression(const std::string& text, const ParameterRanges& parameters,
                                         const Box& domain)
    : nodes_(expression_tree(text, parameters.names)),
      bounds_(nodes_, parameters.ranges),
      first_array_(3 + parameters.names.size() - parameters.arrays),
      variables_(3),
      values_(nodes_.size()),
      branches_(nodes_.size()),
      matters_(nodes_.size()) {
  std::ranges::copy(parameters.values, std::back_inserter(variables_));
  for (const ExpressionNode& node : nodes_) {
    const bool is_uncertain =
        (node.kind == NodeKind::kVariable && node.variable >= 3) ||
        std::ranges::any_of(node.arguments, [&](std::size_t k) { return traits_[k].is_uncertain; });
    traits_.push_back({switch_of(node), degree_of(node, switch_of(node)), is_uncertain});
  }
  for (std::size_t k = nodes_.size(); k-- > 0;) {
    for (const std::size_t argument : nodes_[k].arguments)
      traits_[argument].is_in_jump = traits_[k].is_in_jump || jumps(k);
  }
  for (std::size_t k = 0; k < nodes_.size(); ++k) add_surfaces(k, domain);
}

PiecewiseExpression::Switch PiecewiseExpression::switch_of(const ExpressionNode& node) {
  if (node.kind == NodeKind::kEqual || node.kind == NodeKind::kNotEqual) return Switch::kEquality;
  if (node.kind < NodeKind::kAdd) return Switch::kComparison;
  static const std::map<std::string, Switch> kFunctions{{"sign", Switch::kSign},   {"rint", Switch::kRint},
                                                        {"atan2", Switch::kAtan2}, {"abs", Switch::kAbs},
                                                        {"min", Switch::kMin},     {"max", Switch::kMax}};
  const auto found = kFunctions.find(node.name);
  return found == kFunctions.end() ? Switch::kNone : found->second;
}

PiecewiseExpression::Degree PiecewiseExpression::degree_of(const ExpressionNode& node, Switch kind) const {
  using enum NodeKind;
  if (node.kind == kVariable) return node.variable < 3 ? Degree::kAffine : Degree::kConstant;
  if ((kind != Switch::kNone && kind < Switch::kAtan2) || node.kind == kAnd || node.kind == kOr)
    return Degree::kConstant;
  Degree most = Degree::kConstant;
  for (const std::size_t argument : node.arguments) most = std::max(most, traits_[argument].degree);
  const auto is_constant = [&](std::size_t k) {
    return traits_[node.arguments[k]].degree == Degree::kConstant;
  };
  const bool is_linear =
      kind >= Switch::kAbs || node.kind == kAdd || node.kind == kSubtract || node.kind == kChoice ||
      (node.kind == kFunction && (node.name.empty() || node.name == "sum" || node.name == "avg")) ||
      (node.kind == kMultiply && (is_constant(0) || is_constant(1))) ||
      (node.kind == kDivide && is_constant(1));
  return is_linear || most == Degree::kConstant ? most : Degree::kOther;
}

void PiecewiseExpression::add_surfaces(std::size_t node, const Box& domain) {
  const std::vector<std::size_t>& arguments = nodes_[node].arguments;
  const Switch kind = traits_[node].kind;
  if (kind == Switch::kSign || kind == Switch::kAbs || kind == Switch::kAtan2)
    add_zero_set({node, arguments[0]});
  if (kind == Switch::kComparison || kind == Switch::kMin || kind == Switch::kMax) {
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) add_zero_set({node, arguments[j], arguments[i]});
    }
  }
  if (kind != Switch::kRint || traits_[arguments[0]].degree == Degree::kConstant) return;
  const Enclosure range = bounds_.up_to(node, domain)[node];
  if (!(range.high - range.low <= kMostSteps)) {
    throw std::invalid_argument(fmt::format(
        "a rint in it may have over {} steps, which the mesh cannot follow; leave the rounding out",
        kMostSteps));
  }
  for (int step = 0; step < range.high - range.low; ++step)
    add_zero_set({node, arguments[0], {}, range.low + step + 0.5});
}

// |a| = c where a = c or −a = c, and max(a, b) = c where a = c or b = c. The kink itself then needs no cut.
bool PiecewiseExpression::expand_kink(const Surface& surface) {
  const Switch kind = switch_of(nodes_[surface.plus]);
  if (kind < Switch::kAbs || traits_[surface.node].kind != Switch::kComparison) return false;
  traits_[surface.plus].kind = Switch::kNone;
  std::erase_if(surfaces_, [&](const Surface& kink) { return kink.node == surface.plus; });
  for (const std::size_t argument : nodes_[surface.plus].arguments) {
    add_zero_set({surface.node, argument, surface.minus, 0, surface.sign});
    if (kind == Switch::kAbs) add_zero_set({surface.node, argument, surface.minus, 0, -surface.sign});
  }
  return true;
}

void PiecewiseExpression::add_zero_set(Surface surface) {
  const auto is_zero = [&](std::size_t k) {
    return nodes_[k].kind == NodeKind::kNumber && nodes_[k].number == 0;
  };
  if (surface.minus && (is_zero(surface.plus) || switch_of(nodes_[*surface.minus]) >= Switch::kAbs))
    std::swap(surface.plus, *surface.minus);
  if (expand_kink(surface)) return;
  const auto& [kind, factors] = std::tie(nodes_[surface.plus].kind, nodes_[surface.plus].arguments);
  // A product is 0 where a factor is. Its own zero set would have crossings, which no cell size makes flat.
  if ((!surface.minus || is_zero(*surface.minus)) && surface.offset == 0 &&
      (kind == NodeKind::kMultiply || kind == NodeKind::kDivide)) {
    for (const std::size_t factor : factors) add_zero_set({surface.node, factor});
    return;
  }
  const auto names_array = [&](std::size_t last) {
    return std::any_of(&nodes_[nodes_[last].first], &nodes_[last] + 1, [&](const ExpressionNode& node) {
      return node.kind == NodeKind::kVariable && node.variable >= first_array_;
    });
  };
  if (names_array(surface.plus) || (surface.minus && names_array(*surface.minus))) return;
  const Traits other = surface.minus ? traits_[*surface.minus] : Traits{};
  const Degree degree = std::max(traits_[surface.plus].degree, other.degree);
  if (degree == Degree::kConstant) return;
  const bool has_curve_inside = std::ranges::any_of(surfaces_, [&](const Surface& inner) {
    return inner.node >= nodes_[surface.node].first && inner.node < surface.node && !inner.is_planar;
  });
  surface.is_jump = jumps(surface.node);
  surface.is_in_jump = traits_[surface.node].is_in_jump;
  surface.is_planar = degree == Degree::kAffine && !has_curve_inside;
  surface.moves = traits_[surface.plus].is_uncertain || other.is_uncertain;
  surfaces_.push_back(surface);
}

bool PiecewiseExpression::may_select(std::size_t node, std::size_t argument,
                                     std::span<const Enclosure> bounds) const {
  const std::vector<std::size_t>& arguments = nodes_[node].arguments;
  if (traits_[node].kind == Switch::kMin) return bounds[argument].low <= bounds[node].high;
  if (traits_[node].kind == Switch::kMax) return bounds[argument].high >= bounds[node].low;
  if (nodes_[node].kind != NodeKind::kChoice || argument == arguments[0]) return true;
  const auto [low, high, may_jump] = bounds[arguments[0]];
  return argument == arguments[1] ? low != 0 || high != 0 : low <= 0 && high >= 0;
}

void PiecewiseExpression::mark_what_matters() {
  const std::span<const Enclosure> bounds = bounds_.bounds();
  matters_.back() = true;
  for (const std::size_t k : open_nodes_ | std::views::reverse) {
    matters_[k] = matters_[k] && bounds[k].low < bounds[k].high;
    for (const std::size_t argument : nodes_[k].arguments)
      matters_[argument] = matters_[k] && may_select(k, argument, bounds);
  }
}

bool PiecewiseExpression::may_switch(const Surface& surface) const {
  if (!matters_[surface.node]) return false;
  const std::span<const Enclosure> bounds = bounds_.bounds();
  if (surface.minus &&
      !(may_select(surface.node, surface.plus, bounds) && may_select(surface.node, *surface.minus, bounds)))
    return false;
  if (traits_[surface.node].kind == Switch::kAtan2 && bounds[nodes_[surface.node].arguments[1]].low > 0)
    return false;
  const Enclosure range = difference_bounds(surface, bounds);
  return !(range.low > 0 || range.high < 0);
}

void PiecewiseExpression::find_surfaces(const Box& box, std::vector<std::size_t>& found) {
  bounds_.up_to(nodes_.size() - 1, box);
  open_nodes_.resize(nodes_.size());
  std::iota(open_nodes_.begin(), open_nodes_.end(), 0);
  mark_what_matters();
  std::erase_if(open_nodes_, [&](std::size_t k) { return !matters_[k]; });
  open_surfaces_.clear();
  for (std::size_t k = 0; k < surfaces_.size(); ++k) {
    if (may_switch(surfaces_[k])) open_surfaces_.push_back(k);
  }
  std::ranges::copy(open_surfaces_, std::back_inserter(found));
}

void PiecewiseExpression::find_surfaces_in_part(const Box& part, std::vector<std::size_t>& found) {
  for (const std::size_t k : open_nodes_) bounds_.renew(k, part);
  mark_what_matters();
  std::ranges::copy_if(open_surfaces_, std::back_inserter(found),
                       [&](std::size_t k) { return may_switch(surfaces_[k]); });
}

double PiecewiseExpression::own_branch(std::size_t node) const {
  switch (traits_[node].kind) {
    case Switch::kAbs:
      return arguments_[0] < 0 ? -1 : 1;
    case Switch::kAtan2:
      return arguments_[1] >= 0 ? 0 : std::copysign(1, arguments_[0]);
    case Switch::kMin:
      return static_cast<double>(std::ranges::min_element(arguments_) - arguments_.begin());
    case Switch::kMax:
      return static_cast<double>(std::ranges::max_element(arguments_) - arguments_.begin());
    default:
      // Branches are compared, which a NaN would spoil.
      return std::fmax(nodes_[node].apply(arguments_), -kInfinity);
  }
}

double PiecewiseExpression::on_branch(std::size_t node) const {
  const double branch = branches_[node];
  switch (traits_[node].kind) {
    case Switch::kAbs:
      return branch * arguments_[0];
    case Switch::kAtan2:
      return nodes_[node].apply(arguments_) +
             (own_branch(node) * branch < 0 ? 2 * std::numbers::pi * branch : 0);
    case Switch::kMin:
    case Switch::kMax:
      return arguments_[static_cast<std::size_t>(branch)];
    default:
      return branch;
  }
}

double PiecewiseExpression::evaluate(std::size_t last, const Point& point, std::span<const double>& held) {
  std::ranges::copy(point, variables_.begin());
  for (std::size_t k = nodes_[last].first; k <= last; ++k) {
    const ExpressionNode& node = nodes_[k];
    arguments_.clear();
    for (const std::size_t argument : node.arguments) arguments_.push_back(values_[argument]);
    if (arguments_.empty()) {
      values_[k] = node.kind == NodeKind::kNumber ? node.number : variables_[node.variable];
    } else if (traits_[k].kind == Switch::kNone) {
      values_[k] = node.apply(arguments_);
    } else {
      branches_[k] = held.empty() ? own_branch(k) : std::exchange(held, held.subspan(1)).front();
      values_[k] = on_branch(k);
    }
  }
  return values_[last];
}

PiecewiseExpression::Branches PiecewiseExpression::branches(const Surface& surface, const Point& point) {
  level_set(surface, point);
  Branches inside;
  const auto append_those_of = [&](std::size_t last) {
    for (std::size_t k = nodes_[last].first; k <= last; ++k) {
      if (traits_[k].kind != Switch::kNone) inside.push_back(branches_[k]);
    }
  };
  append_those_of(surface.plus);
  if (surface.minus) append_those_of(*surface.minus);
  return inside;
}

double PiecewiseExpression::level_set(const Surface& surface, const Point& point, const Branches& branches) {
  std::span<const double> held = branches;
  const double plus = evaluate(surface.plus, point, held);
  return surface.sign * plus - (surface.minus ? evaluate(*surface.minus, point, held) : 0) - surface.offset;
}

Enclosure PiecewiseExpression::level_set_bounds(const Surface& surface, const Box& box) {
  return difference_bounds(surface, bounds_.up_to(surface.node, box));
}

double PiecewiseExpression::value(const Point& point) {
  std::span<const double> none;
  return evaluate(nodes_.size() - 1, point, none);
}

bool has_switch(const std::string& text, std::span<const std::string> parameters) {
  return std::ranges::any_of(expression_tree(text, parameters), [](const ExpressionNode& node) {
    return PiecewiseExpression::switch_of(node) != PiecewiseExpression::Switch::kNone;
  });
}

}  // namespace mlqmc::inline problems

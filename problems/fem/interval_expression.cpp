#include "problems/fem/interval_expression.hpp"

#include <numbers>

namespace mlqmc::inline problems {
namespace {

using Arguments = std::span<const Enclosure>;
using IntervalFunction = std::function<Enclosure(Arguments)>;
using PointFunction = decltype(ExpressionNode::apply);

constexpr Enclosure kWholeLine{-kInfinity, kInfinity};

/// A value that is no number, such as 0 · ∞, is left out.
Enclosure hull_of(std::initializer_list<double> values) {
  Enclosure hull{kInfinity, -kInfinity};
  for (const double value : values) hull = {std::min(hull.low, value), std::max(hull.high, value)};
  return hull.low <= hull.high ? hull : kWholeLine;
}

template <class Function>
Enclosure at_corners(const Enclosure& a, const Enclosure& b, const Function& f) {
  return hull_of({f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)});
}

double value_of(const PointFunction& f, double x) { return f({&x, 1}); }

bool has_zero(const Enclosure& a) { return a.low <= 0 && a.high >= 0; }
bool is_zero(const Enclosure& a) { return a.low == 0 && a.high == 0; }

/// Whether a has a point `first` + k `period`, for a whole k.
bool meets_lattice(const Enclosure& a, double first, double period) {
  return first + period * std::ceil((a.low - first) / period) <= a.high;
}

Enclosure truth(bool always, bool never) {
  return {always ? 1.0 : 0.0, never ? 0.0 : 1.0, !always && !never};
}

Enclosure power_bounds(const Enclosure& a, const Enclosure& b) {
  const auto power = [](double x, double y) { return y == 2 ? x * x : std::pow(x, y); };
  if (b.low != b.high || b.low != std::round(b.low))
    return at_corners({std::max(a.low, 0.0), std::max(a.high, 0.0)}, b, power);
  if (!has_zero(a)) return at_corners(a, b, power);
  return b.low < 0 ? kWholeLine : hull_of({power(a.low, b.low), power(a.high, b.low), power(0, b.low)});
}

Enclosure operator_bounds(ExpressionNode::Kind kind, const Enclosure& a, const Enclosure& b) {
  using enum ExpressionNode::Kind;
  const bool equal = a.low == b.high && a.high == b.low;
  const bool apart = a.high < b.low || b.high < a.low;
  switch (kind) {
    case kAdd:
      return at_corners(a, b, std::plus());
    case kSubtract:
      return at_corners(a, b, std::minus());
    case kMultiply:
      return is_zero(a) || is_zero(b) ? Enclosure{} : at_corners(a, b, std::multiplies());
    case kDivide:
      return has_zero(b) ? kWholeLine : at_corners(a, b, std::divides());
    case kPower:
      return power_bounds(a, b);
    case kLess:
      return truth(a.high < b.low, a.low >= b.high);
    case kLessEqual:
      return truth(a.high <= b.low, a.low > b.high);
    case kGreater:
      return truth(a.low > b.high, a.high <= b.low);
    case kGreaterEqual:
      return truth(a.low >= b.high, a.high < b.low);
    case kEqual:
      return truth(equal, apart);
    case kNotEqual:
      return truth(apart, equal);
    case kAnd:
      return truth(!has_zero(a) && !has_zero(b), is_zero(a) || is_zero(b));
    case kOr:
      return truth(!has_zero(a) || !has_zero(b), is_zero(a) && is_zero(b));
    default:
      return kWholeLine;
  }
}

/// c ? a : b
Enclosure choice_bounds(Arguments arguments) {
  const auto [c, a, b] = std::tie(arguments[0], arguments[1], arguments[2]);
  if (!has_zero(c)) return a;
  return is_zero(c) ? b : Enclosure{std::min(a.low, b.low), std::max(a.high, b.high), true};
}

/// For sin and cos, which have a maximum at `peak`.
IntervalFunction wave_bounds(const PointFunction& f, double peak) {
  return [=](Arguments a) {
    using std::numbers::pi;
    const Enclosure ends = hull_of({value_of(f, a[0].low), value_of(f, a[0].high)});
    return Enclosure{meets_lattice(a[0], peak + pi, 2 * pi) ? -1 : ends.low,
                     meets_lattice(a[0], peak, 2 * pi) ? 1 : ends.high};
  };
}

/// All of muparser's other functions of one argument, and its signs, are monotone on each side of 0.
IntervalFunction unary_bounds(const std::string& name, const PointFunction& f) {
  using std::numbers::pi;
  if (name == "sin" || name == "cos") return wave_bounds(f, name == "sin" ? pi / 2 : 0);
  Enclosure domain = kWholeLine;
  if (name == "sqrt" || name == "ln" || name.starts_with("log")) domain.low = 0;
  if (name == "asin" || name == "acos" || name == "atanh") domain = {-1, 1};
  if (name == "acosh") domain.low = 1;
  return [f, domain, poles = name == "tan", steps = name == "sign" || name == "rint"](Arguments a) {
    if (poles && meets_lattice(a[0], pi / 2, pi)) return kWholeLine;
    const double low = std::clamp(a[0].low, domain.low, domain.high);
    const double high = std::clamp(a[0].high, domain.low, domain.high);
    Enclosure result =
        hull_of({value_of(f, low), value_of(f, high), value_of(f, std::clamp(0.0, low, high))});
    result.may_jump = steps;
    return result;
  };
}

Enclosure atan2_bounds(Arguments a) {
  if (has_zero(a[0]) && a[1].low <= 0) return {-std::numbers::pi, std::numbers::pi};
  return at_corners(a[0], a[1], [](double y, double x) { return std::atan2(y, x); });
}

/// min, max, sum and avg grow with each argument.
IntervalFunction list_bounds(const PointFunction& f) {
  return [f, ends = std::vector<double>()](Arguments a) mutable {
    const auto at = [&](double Enclosure::* end) {
      ends.clear();
      for (const Enclosure& argument : a) ends.push_back(argument.*end);
      return f(ends);
    };
    return hull_of({at(&Enclosure::low), at(&Enclosure::high)});
  };
}

IntervalFunction node_bounds(const ExpressionNode& node) {
  using enum ExpressionNode::Kind;
  if (node.kind == kNumber) return [value = node.number](Arguments) { return Enclosure{value, value}; };
  if (node.kind == kChoice) return choice_bounds;
  if (node.kind != kFunction)
    return [kind = node.kind](Arguments a) { return operator_bounds(kind, a[0], a[1]); };
  if (node.name == "atan2") return atan2_bounds;
  return node.arguments.size() == 1 ? unary_bounds(node.name, node.apply) : list_bounds(node.apply);
}

}  // namespace

IntervalExpression::IntervalExpression(std::vector<ExpressionNode> nodes,
                                       std::span<const Enclosure> parameters)
    : nodes_(std::move(nodes)), parameters_(parameters.begin(), parameters.end()), bounds_(nodes_.size()) {
  std::ranges::transform(nodes_, std::back_inserter(operations_), node_bounds);
}

std::span<const Enclosure> IntervalExpression::up_to(std::size_t last, const Box& box) {
  for (std::size_t k = nodes_[last].first; k <= last; ++k) renew(k, box);
  return bounds_;
}

void IntervalExpression::renew(std::size_t node, const Box& box) {
  Enclosure& own = bounds_[node];
  if (nodes_[node].kind == ExpressionNode::Kind::kVariable) {
    const std::size_t k = nodes_[node].variable;
    own = k < 3 ? Enclosure{box.min[k], box.max[k]} : parameters_[k - 3];
    return;
  }
  arguments_.clear();
  for (const std::size_t argument : nodes_[node].arguments) arguments_.push_back(bounds_[argument]);
  own = operations_[node](arguments_);
  own.may_jump =
      own.low < own.high && (own.may_jump || std::ranges::any_of(arguments_, &Enclosure::may_jump));
}

}  // namespace mlqmc::inline problems

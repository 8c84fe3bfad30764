#include "problems/diffusion/time/load_history.hpp"

namespace mlqmc::inline problems {
namespace {

/// In three steps, an operation may cover this share of its range, and a wave this many radians.
constexpr double kMostShareOfRange = 0.7;
constexpr double kMostRadians = 2.4;
/// A range is the hull of the bounds on so many pieces. One without finite bounds is halved so often.
constexpr int kRangePieces = 64;
constexpr int kMostRangeHalvings = 10;
/// A jump is located to this share of its time, or of the whole time if it is near 0.
constexpr double kJumpPrecision = 1e-14;
constexpr double kEarlyJumpPrecision = 1e-20;

double width_of(const Enclosure& bounds) { return bounds.high - bounds.low; }

std::vector<ExpressionNode> tree_in_time(const std::string& text, const Variables& variables,
                                         std::size_t time_position, const Point& point) {
  std::vector<ExpressionNode> nodes = expression_tree(text, variables.names);
  for (ExpressionNode& node : nodes) {
    if (node.kind != ExpressionNode::Kind::kVariable) continue;
    if (node.variable == 3 + time_position) {
      node.variable = 0;
    } else {
      node.kind = ExpressionNode::Kind::kNumber;
      node.number = node.variable < 3 ? point[node.variable] : variables.values[node.variable - 3];
    }
  }
  return nodes;
}

}  // namespace

LoadHistory::LoadHistory(const std::string& text, const Variables& variables, std::size_t time_position,
                         const Point& point, double start, double end)
    : nodes_(tree_in_time(text, variables, time_position, point)),
      expression_(nodes_, {}),
      start_(start),
      end_(end),
      ranges_(nodes_.size(), {kInfinity, -kInfinity}) {
  const double piece = (end - start) / kRangePieces;
  for (int k = 0; k < kRangePieces; ++k)
    widen_ranges(start + k * piece, start + (k + 1) * piece, kMostRangeHalvings);
}

std::span<const Enclosure> LoadHistory::bounds(double from, double to) {
  return expression_.up_to(nodes_.size() - 1, Box{{from, 0, 0}, {to, 0, 0}});
}

void LoadHistory::widen_ranges(double from, double to, int halvings) {
  const std::span<const Enclosure> own = bounds(from, to);
  if (halvings > 0 && !std::isfinite(width_of(own.back()))) {
    widen_ranges(from, std::midpoint(from, to), halvings - 1);
    widen_ranges(std::midpoint(from, to), to, halvings - 1);
    return;
  }
  for (std::size_t k = 0; k < own.size(); ++k) {
    if (std::isfinite(width_of(own[k])))
      ranges_[k] = {std::min(ranges_[k].low, own[k].low), std::max(ranges_[k].high, own[k].high)};
  }
}

std::optional<std::vector<double>> LoadHistory::jumps(std::size_t most) {
  std::vector<double> times;
  std::vector<std::pair<double, double>> open{{start_, end_}};
  while (!open.empty() && times.size() <= most) {
    const auto [from, to] = open.back();
    open.pop_back();
    if (!may_jump(from, to)) continue;
    if (to - from <= kJumpPrecision * to + kEarlyJumpPrecision * end_) {
      times.push_back(to);
    } else {
      open.insert(open.end(), {{std::midpoint(from, to), to}, {from, std::midpoint(from, to)}});
    }
  }
  return open.empty() ? std::optional(times) : std::nullopt;
}

bool LoadHistory::varies_fast(double from, double to) {
  from = std::max(from, start_);
  to = std::min(to, end_);
  return from < to && varies_fast(nodes_.size() - 1, bounds(from, to));
}

bool LoadHistory::varies_fast(std::size_t node, std::span<const Enclosure> bounds) const {
  using enum ExpressionNode::Kind;
  const ExpressionNode& own = nodes_[node];
  if (!(width_of(bounds[node]) > 0)) return false;
  if (std::ranges::any_of(own.arguments, [&](std::size_t k) { return varies_fast(k, bounds); })) {
    // A branch that is not taken does not count.
    const Enclosure& condition = bounds[own.arguments[0]];
    if (own.kind != kChoice || width_of(condition) > 0) return true;
    return varies_fast(own.arguments[condition.low != 0 ? 1 : 2], bounds);
  }
  if (bounds[node].may_jump) return false;
  if (own.name == "sin" || own.name == "cos") return width_of(bounds[own.arguments[0]]) > kMostRadians;
  // Sums and products of what the steps follow are followed too.
  const bool is_curved = (own.kind == kFunction && !own.name.empty()) || own.kind == kPower ||
                         (own.kind == kDivide && width_of(bounds[own.arguments[1]]) > 0);
  return is_curved && width_of(bounds[node]) > kMostShareOfRange * width_of(ranges_[node]);
}

}  // namespace mlqmc::inline problems

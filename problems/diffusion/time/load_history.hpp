#pragma once

#include "problems/fem/interval_expression.hpp"
#include "problems/fem/spatial_function.hpp"

namespace mlqmc::inline problems {

/// The course in time of an expression, at one point and for one value of each parameter. It is known through
/// interval arithmetic, so that no pulse is too short to be seen. It serves one thread.
class LoadHistory {
 public:
  /// The variable at `time_position` is t, and the expression matters from `start` to `end`.
  LoadHistory(const std::string& text, const Variables& variables, std::size_t time_position,
              const Point& point, double start, double end);

  [[nodiscard]] bool may_jump(double from, double to) { return bounds(from, to).back().may_jump; }

  /// The times of its jumps, to round-off; nothing if there are more than `most`.
  std::optional<std::vector<double>> jumps(std::size_t most);

  /// Whether one of its operations changes too much in this time for three steps to follow it. Each is judged
  /// by its own range, so a small ripple on a large trend counts too.
  bool varies_fast(double from, double to);

 private:
  std::span<const Enclosure> bounds(double from, double to);
  void widen_ranges(double from, double to, int halvings);
  [[nodiscard]] bool varies_fast(std::size_t node, std::span<const Enclosure> bounds) const;

  std::vector<ExpressionNode> nodes_;  ///< With t as the coordinate x, and numbers for all else.
  IntervalExpression expression_;
  double start_;
  double end_;
  std::vector<Enclosure> ranges_;  ///< Of each node, over the whole time.
};

}  // namespace mlqmc::inline problems

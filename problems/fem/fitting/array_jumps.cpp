#include "problems/fem/fitting/array_jumps.hpp"

#include <fmt/format.h>

#include <map>

#include "problems/fem/array_expression.hpp"

namespace mlqmc::inline problems {
namespace {

/// Along each axis. The errors of more lines than this average out.
constexpr std::size_t kMostFollowedLines = 32;
/// A line stands out if its jumps add up to this many times those of the median line.
constexpr double kOutstandingJumps = 4;
/// With more crossings of lines than this, the cells are not graded towards each.
constexpr std::size_t kMostGradedCrossings = 16;
/// Of a raster's cell. A line this close to the bounds is their side.
constexpr double kOnBounds = 1e-2;
/// Of the way from a parameter's median to its largest value.
constexpr double kLargestMove = 0.1;

/// For each axis, the sum of |jump| along each line.
using LineJumps = std::array<std::map<double, double>, 2>;

void add_line_jumps(const RasterData& raster, ArrayExpression& expression, const Box& bounds,
                    LineJumps& jumps) {
  std::array<std::vector<double>, 2> lines;  // Each cell's lower one.
  for (const int axis : {0, 1}) {
    const double slack = kOnBounds * std::min(raster.step[axis], bounds.extent()[axis]);
    for (std::size_t k = 0; k < raster.counts[axis]; ++k) {
      const double line = raster.line(axis, static_cast<double>(k));
      if (line + raster.step[axis] >= bounds.min[axis] + slack && line <= bounds.max[axis] - slack)
        lines[axis].push_back(line);
    }
  }
  std::array sums{std::vector<double>(lines[0].size()), std::vector<double>(lines[1].size())};
  std::vector<double> below(lines[0].size());
  const double height = std::isfinite(bounds.extent()[2]) ? std::midpoint(bounds.min[2], bounds.max[2]) : 0;
  for (std::size_t j = 0; j < lines[1].size(); ++j) {
    for (std::size_t i = 0; i < lines[0].size(); ++i) {
      const Point corner{lines[0][i], lines[1][j], height};
      const Point middle = corner + 0.5 * Point{raster.step[0], raster.step[1], 0};
      const double value = expression.value(middle, middle);
      // The coordinates are held, so that only the arrays' jumps count.
      const auto add = [&](int axis, double before, double& sum) {
        Point beside = middle;
        beside[axis] -= raster.step[axis];
        if (value == before) return;
        if (const double jump = std::abs(value - expression.value(beside, middle)); std::isfinite(jump))
          sum += jump;
      };
      if (i > 0) add(0, below[i - 1], sums[0][i]);
      if (j > 0) add(1, below[i], sums[1][j]);
      below[i] = value;
    }
  }
  for (const int axis : {0, 1}) {
    for (std::size_t k = 1; k < lines[axis].size(); ++k) jumps[axis][lines[axis][k]] += sums[axis][k];
  }
}

std::vector<double> followed_lines(const std::map<double, double>& jumps) {
  std::vector<double> sorted;
  for (const auto& [line, sum] : jumps) sorted.push_back(sum);
  if (sorted.empty()) return {};
  std::ranges::sort(sorted);
  for (const double least : {0.0, kOutstandingJumps * sorted[sorted.size() / 2]}) {
    std::vector<double> lines;
    for (const auto& [line, sum] : jumps) {
      if (sum > least) lines.push_back(line);
    }
    if (lines.size() <= kMostFollowedLines) return lines;
  }
  return {};
}

/// Zones whose parameters have the same median differ at these values.
Variables off_the_medians(Variables variables, const ParameterRanges& parameters) {
  for (std::size_t k = 0; k < variables.values.size(); ++k) {
    const double share = kLargestMove / std::sqrt(static_cast<double>(k + 1));
    const double moved = std::lerp(variables.values[k], parameters.ranges[k].high, share);
    if (std::isfinite(moved)) variables.values[k] = moved;
  }
  return variables;
}

}  // namespace

std::vector<FittedExpression> with_array_jumps(FittedExpression expression, const Variables& variables,
                                               const Box& bounds) {
  const std::vector<const DataArray*> arrays = arrays_in(expression.text, variables);
  if (arrays.empty()) return {expression};
  const Mesh no_mesh{1};
  const Variables moved = off_the_medians(variables, expression.parameters);
  ArrayExpression values(expression.path, expression.text, moved, no_mesh);
  LineJumps jumps;
  FittedExpression planes = expression;
  for (const DataArray* array : arrays) {
    expression.parameters.names.push_back(array->name);
    expression.parameters.values.push_back(std::midpoint(array->low, array->high));
    expression.parameters.ranges.push_back({array->low, array->high});
    if (array->raster) add_line_jumps(*array->raster, values, bounds, jumps);
  }
  expression.parameters.arrays = arrays.size();
  const std::array lines{followed_lines(jumps[0]), followed_lines(jumps[1])};
  planes.raster_lines = std::max(lines[0].size(), lines[1].size());
  if (planes.raster_lines == 0) return {expression};
  planes.text.assign(1, '0');
  for (const int axis : {0, 1}) {
    for (const double line : lines[axis]) planes.text += fmt::format(" + ({} < {})", "xy"[axis], line);
  }
  if (lines[0].size() * lines[1].size() > kMostGradedCrossings) planes.role = FittedExpression::Role::kLoad;
  return {expression, planes};
}

}  // namespace mlqmc::inline problems

#include "engine/schedule/derived_bounds.hpp"

namespace mlqmc::engine {
namespace {

double telescoped_mean(std::span<const LevelSummary> levels, std::size_t output) {
  double sum = 0;
  for (const std::size_t k : levels_in_use(levels)) sum += levels[k].outputs[output].term.mean;
  return sum;
}

/// On the first level in use, which has the most samples.
double first_deviation(std::span<const LevelSummary> levels, std::size_t output) {
  return std::sqrt(levels[levels_in_use(levels).front()].outputs[output].term.sample_variance);
}

/// Half of what the formula changes by between values[k] − step and values[k] + step.
double half_change(const OutputOrigin& origin, std::vector<double> values, std::size_t k, double step) {
  if (!origin.formula) return kUnknown;
  values[k] += step;
  const double above = origin.formula(values);
  values[k] -= 2 * step;
  return std::abs(above - origin.formula(values)) / 2;
}

}  // namespace

DerivedBounds::DerivedBounds(const OutputOrigins& origins, std::span<const std::string> outputs) {
  std::map<std::string_view, std::size_t> places;
  for (std::size_t k = 0; k < outputs.size() && !origins.empty(); ++k) places.emplace(outputs[k], k);
  for (const auto& [name, origin] : origins) {
    if (origin.operands.empty()) continue;
    Derived& own = derived_[places.at(name)] = {origin};
    for (const std::string& operand : origin.operands) own.operands.push_back(places.at(operand));
  }
}

BiasBound DerivedBounds::bound(const UnresolvedLevels& declared, std::span<const LevelSummary> levels,
                               std::size_t output, int level) const {
  const BiasBound inherited = declared.bound(output, level);
  const auto found = derived_.find(output);
  if (found == derived_.end() || !std::isnormal(inherited.absolute + inherited.relative)) return inherited;
  const auto& [origin, operands] = found->second;
  std::vector<double> means(operands.size());
  std::ranges::transform(operands, means.begin(), std::bind_front(telescoped_mean, levels));
  double sum = 0;
  for (std::size_t k = 0; k < operands.size(); ++k) {
    const double own = bound(declared, levels, operands[k], level).at(means[k]);
    double change = half_change(origin, means, k, own);
    if (!origin.is_linear && !std::isnormal(change))
      change = own * first_deviation(levels, output) / first_deviation(levels, operands[k]);
    sum += std::isfinite(change) ? change : own;
  }
  return {sum};
}

}  // namespace mlqmc::engine

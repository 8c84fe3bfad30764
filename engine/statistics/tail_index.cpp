#include "engine/statistics/tail_index.hpp"

#include <algorithm>
#include <functional>

namespace mlqmc::engine {
namespace {

template <class Order>
void keep_first(std::vector<double>& kept, std::span<const double> values, Order before) {
  for (const double value : values) {
    if (kept.size() == Extremes::kCount) {
      if (!before(value, kept.back())) continue;
      kept.pop_back();
    }
    kept.insert(std::ranges::upper_bound(kept, value, before), value);
  }
}

}  // namespace

void Extremes::add(std::span<const double> values) {
  keep_first(lowest, values, std::less());
  keep_first(highest, values, std::greater());
}

ParetoTail Extremes::tail(double mean) const {
  if (highest.size() < kCount) return {};
  const std::vector<double>& side = highest.front() - mean > mean - lowest.front() ? highest : lowest;
  if (!((side.front() - mean) * (side.back() - mean) > 0)) return {};
  double sum = 0;
  for (const double value : side) sum += std::log((value - mean) / (side.back() - mean));
  return {sum / (kCount - 1), std::abs(side.back() - mean), kCount - 1};
}

}  // namespace mlqmc::engine

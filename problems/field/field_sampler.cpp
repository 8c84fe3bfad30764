#include "problems/field/field_sampler.hpp"

#include <algorithm>
#include <stdexcept>

#include "common/parallel.hpp"

namespace mlqmc::inline problems {
namespace {

/// Enough to outweigh making a worker.
constexpr std::size_t kColumnsPerTask = 32 * kLanes;

/// Lane k gets normal number `first_unit + k` equal to 1, and all others 0.
void unit_vectors(std::uint64_t first_unit, std::uint64_t first, std::span<Pack> out) {
  std::ranges::fill(out, Pack{});
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (first_unit + lane >= first && first_unit + lane - first < out.size())
      out[first_unit + lane - first][lane] = 1;
  }
}

}  // namespace

DenseMatrix linear_map(const FieldSampler& sampler) {
  const std::size_t columns = sampler.inputs() + sampler.draws();
  DenseMatrix map{sampler.size(), std::vector<double>(sampler.size() * columns)};
  for_each_range(columns, kColumnsPerTask, [&](std::size_t first, std::size_t last) {
    const auto worker = sampler.worker();
    std::vector<Pack> inputs(sampler.inputs());
    std::vector<Pack> fields(sampler.size());
    for (std::size_t column = first; column < last; column += kLanes) {
      unit_vectors(column, 0, inputs);
      const auto draw = [&](std::uint64_t position, std::span<Pack> out) {
        unit_vectors(column, inputs.size() + position, out);
      };
      if (worker->sample(inputs, draw, fields).any())
        throw std::runtime_error("the solver for the field did not converge");
      for (std::size_t lane = 0; lane < std::min(kLanes, last - column); ++lane) {
        for (std::size_t row = 0; row < fields.size(); ++row)
          map.values[(column + lane) * map.rows + row] = fields[row][lane];
      }
    }
  });
  return map;
}

}  // namespace mlqmc::inline problems

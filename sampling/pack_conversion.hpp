// The only conversions between the kernels' packs and the doubles that come from the engine and go to it.
// Those lie in rows, `stride` apart, with a number for each sample; mlqmc_batch in plugin.h has the rules.
#pragma once

#include <vector>

#include "sampling/pack.hpp"

namespace mlqmc::inline sampling {

/// The least stride that has a number for every lane.
inline constexpr std::size_t kPackStride = ceil_div(kLanes, kInputLanes) * kInputLanes;

/// Whether rows already are packs, so that nothing need be copied.
constexpr bool are_packs(std::size_t stride) { return std::is_same_v<Real, double> && stride == kLanes; }

/// Takes the first samples of a row. Lanes beyond its end repeat the last one.
template <class Packed = Pack>
Packed to_pack(std::span<const double> row) {
  Packed pack;
  if (row.size() >= pack.lanes.size()) {
    std::copy_n(row.begin(), pack.lanes.size(), pack.lanes.begin());
  } else {
    std::fill(std::ranges::copy(row, pack.lanes.begin()).out, pack.lanes.end(), row.back());
  }
  return pack;
}

/// Writes the first samples of a row. A copy of known length is much quicker than the general one.
inline void from_pack(const Pack& pack, std::span<double> row) {
  row.size() >= kLanes ? std::copy_n(pack.lanes.begin(), kLanes, row.begin())
                       : std::copy_n(pack.lanes.begin(), row.size(), row.begin());
}

/// One sample's own vector.
inline std::vector<double> lane_of(std::span<const Pack> packs, std::size_t lane) {
  std::vector<double> values(packs.size());
  std::ranges::transform(packs, values.begin(), [=](const Pack& pack) { return pack[lane]; });
  return values;
}

/// A pack for each of `count` rows. They may be in `scratch`.
inline std::span<const Pack> to_packs(const double* rows, std::size_t count, std::size_t stride,
                                      std::vector<Pack>& scratch) {
  if (are_packs(stride)) return {reinterpret_cast<const Pack*>(rows), count};
  scratch.resize(count);
  for (std::size_t k = 0; k < count; ++k) scratch[k] = to_pack({rows + k * stride, stride});
  return scratch;
}

/// Fills each pack from one of the rows that `write(std::span<InputPack>)` gives. That must start no task.
template <class Write>
void fill_packs(std::span<Pack> out, std::size_t stride, const Write& write) {
  const std::size_t per_row = stride / kInputLanes;
  if (are_packs(stride))
    return write(std::span(reinterpret_cast<InputPack*>(out.data()), out.size() * per_row));
  thread_local std::vector<InputPack> rows;
  rows.resize(std::max(rows.size(), out.size() * per_row));
  write(std::span(rows).first(out.size() * per_row));
  for (std::size_t k = 0; k < out.size(); ++k) out[k] = to_pack({numbers_of(rows) + k * stride, stride});
}

}  // namespace mlqmc::inline sampling

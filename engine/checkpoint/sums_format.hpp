// A checkpoint's numbers. Hexadecimal digits keep every bit of each, also of a NaN.
#pragma once

#include "common/json/setting.hpp"
#include "engine/estimator/run_state.hpp"

namespace mlqmc::engine {

std::string to_hex(std::span<const double> numbers);
std::vector<double> from_hex(const Setting& setting);

Json size_entry(SampleSize size);
SampleSize read_size(const Setting& entry);
/// Whether one step can bring a level from one size to the other.
bool is_step(SampleSize from, SampleSize to);

/// Both leave out the maps.
Json sums_entry(SampleSize size, const Sums& sums);
/// `randomizations` counts those that have any sample.
Sums read_sums(const Setting& entry, std::size_t outputs, bool coupled, std::uint64_t randomizations);

Json kept_entry(const KeptSamples& kept);
KeptSamples read_kept(const Setting& entry, const LevelRecord& record, bool coupled);

}  // namespace mlqmc::engine

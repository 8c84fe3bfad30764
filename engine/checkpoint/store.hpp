// A checkpoint in an output folder. It is kept twice, so that a damaged file loses nothing.
#pragma once

#include "engine/checkpoint/format.hpp"
#include "engine/results/output_folder.hpp"

namespace mlqmc::engine {

inline constexpr const char* kCheckpointFile = "checkpoint.json";
inline constexpr const char* kBackupFile = "checkpoint.backup.json";

/// The checkpoint in `folder`, or its backup if only that exists.
std::filesystem::path file_to_resume(const std::filesystem::path& folder);

/// That checkpoint without its records; none if there is no such file. Throws std::invalid_argument if it is
/// damaged.
std::optional<Checkpoint> find_checkpoint(const std::filesystem::path& folder);

/// The same with its records, and with its outputs in the order of `identity`. It also throws if it belongs
/// to another study, or cannot be read within `memory_bytes`.
std::optional<Checkpoint> load_checkpoint(const OutputFolder& folder, const Identity& identity,
                                          std::span<const std::string> incidental_keys,
                                          double memory_bytes = std::numeric_limits<double>::infinity());

/// Writes the rest of `source` as the file `name`.
void copy_checkpoint(std::istream& source, const OutputFolder& folder, const std::string& name);

/// Throws std::runtime_error if that fails, and then leaves the last one intact.
void save_checkpoint(const OutputFolder& folder, const Checkpoint& checkpoint);

}  // namespace mlqmc::engine

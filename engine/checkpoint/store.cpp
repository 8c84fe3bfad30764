#include "engine/checkpoint/store.hpp"

#include <fmt/format.h>

#include <fstream>

#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kChangesShown = 10;

Checkpoint read_checkpoint_file(const fs::path& file, bool with_records) {
  std::ifstream in(file, std::ios::binary);
  if (!in || !fs::is_regular_file(file)) throw std::invalid_argument("it cannot be read");
  return read_checkpoint(in, with_records);
}

/// An editor may have sorted the study's keys, and with them its outputs.
Checkpoint in_order(Checkpoint checkpoint, const std::vector<std::string>& outputs) {
  const std::vector<std::string> before = std::exchange(checkpoint.identity.outputs, outputs);
  const auto reorder = [&](auto& by_output) {
    auto old = std::exchange(by_output, {});
    for (std::size_t k = 0; k < old.size(); ++k)
      by_output.push_back(std::move(old[std::ranges::find(before, outputs[k]) - before.begin()]));
  };
  for (auto& [key, record] : checkpoint.records) {
    reorder(record.sums.outputs);
    reorder(record.kept);
    if (record.unfinished) reorder(record.unfinished->sums.outputs);
  }
  return checkpoint;
}

std::string remedy_for_damage(const fs::path& backup) {
  try {
    read_checkpoint_file(backup, false);
    return fmt::format("Its backup is intact: delete the damaged file, and --resume goes on from {}.",
                       kBackupFile);
  } catch (const std::invalid_argument&) {
    return "There is no intact backup. Run without --resume to start afresh.";
  }
}

std::optional<Checkpoint> read_from_folder(const fs::path& folder, bool with_records) {
  const fs::path file = file_to_resume(folder);
  if (!fs::exists(file)) return std::nullopt;
  try {
    return read_checkpoint_file(file, with_records);
  } catch (const NewerCheckpoint& error) {
    throw std::invalid_argument(fmt::format("cannot resume from {}: {}", file.string(), error.what()));
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("the checkpoint {} is damaged: {}.\n  {}", file.string(),
                                            error.what(), remedy_for_damage(folder / kBackupFile)));
  }
}

/// The numbers are half as large as their text, and the run may hold four copies; see record_memory.cpp.
void require_room_to_read(const fs::path& file, double memory_bytes) {
  if (!fs::is_regular_file(file)) return;
  const double bytes = 2 * static_cast<double>(fs::file_size(file));
  if (bytes <= memory_bytes + kUncountedBytes) return;
  throw std::invalid_argument(
      fmt::format("cannot resume from {}: it takes {:.2g} GB, which does not fit in {:.3g} GB of "
                  "memory; give the run more (estimator.max_memory_gb)",
                  file.string(), bytes / 1e9, memory_bytes / 1e9));
}

}  // namespace

fs::path file_to_resume(const fs::path& folder) {
  return folder / (fs::exists(folder / kCheckpointFile) ? kCheckpointFile : kBackupFile);
}

std::optional<Checkpoint> find_checkpoint(const fs::path& folder) { return read_from_folder(folder, false); }

std::optional<Checkpoint> load_checkpoint(const OutputFolder& folder, const Identity& identity,
                                          std::span<const std::string> incidental_keys, double memory_bytes) {
  require_room_to_read(file_to_resume(folder.path()), memory_bytes);
  std::optional<Checkpoint> checkpoint = read_from_folder(folder.path(), true);
  if (!checkpoint) return std::nullopt;
  std::vector<std::string> changes = differences(checkpoint->identity, identity, incidental_keys);
  if (changes.empty()) return in_order(std::move(*checkpoint), identity.outputs);
  if (changes.size() > kChangesShown) {
    changes[kChangesShown - 1] = fmt::format("and {} more", changes.size() - kChangesShown + 1);
    changes.resize(kChangesShown);
  }
  throw std::invalid_argument(
      fmt::format("cannot resume from {}, because the study has changed:\n  {}\nUndo that, or run without "
                  "--resume; the checkpoint is then moved aside.",
                  file_to_resume(folder.path()).string(), fmt::join(changes, "\n  ")));
}

void copy_checkpoint(std::istream& source, const OutputFolder& folder, const std::string& name) {
  folder.write(name, [&](std::ostream& out) {
    for_each_piece(source, [&](std::string_view piece) { out << piece; });
    if (!source.eof()) out.setstate(std::ios::failbit);
  });
}

void save_checkpoint(const OutputFolder& folder, const Checkpoint& checkpoint) {
  try {
    folder.write(kCheckpointFile, [&](std::ostream& out) { write_checkpoint(checkpoint, out); });
    std::ifstream written(folder.path() / kCheckpointFile, std::ios::binary);
    copy_checkpoint(written, folder, kBackupFile);
  } catch (const std::system_error& error) {
    throw std::runtime_error(
        fmt::format("{}. Any earlier checkpoint is intact; make room on the disk, and go on with --resume",
                    error.what()));
  }
}

}  // namespace mlqmc::engine

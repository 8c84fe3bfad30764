#include "engine/checkpoint/store.hpp"

#include <fmt/format.h>

#include <fstream>
#include <sstream>

namespace mlqmc {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kChangesShown = 10;

Checkpoint read_checkpoint(const fs::path& file) {
  const std::ifstream stream(file, std::ios::binary);
  if (!stream) throw std::invalid_argument("it cannot be read");
  std::ostringstream contents;
  contents << stream.rdbuf();
  return decode_checkpoint(contents.view());
}

/// An editor may have sorted the study's keys, and with them its outputs.
Checkpoint in_order(Checkpoint checkpoint, const std::vector<std::string>& outputs) {
  const std::vector<std::string> before = std::exchange(checkpoint.identity.outputs, outputs);
  const auto reorder = [&](Sums& sums) {
    const std::vector<OutputMoments> old = sums.outputs;
    for (std::size_t k = 0; k < old.size(); ++k)
      sums.outputs[k] = old[std::ranges::find(before, outputs[k]) - before.begin()];
  };
  for (auto& [key, record] : checkpoint.records) {
    reorder(record.sums);
    if (record.unfinished) reorder(record.unfinished->sums);
  }
  return checkpoint;
}

std::string remedy_for_damage(const fs::path& backup) {
  try {
    read_checkpoint(backup);
    return fmt::format("Its backup is sound: delete the damaged file, and --resume goes on from {}.",
                       kBackupFile);
  } catch (const std::invalid_argument&) {
    return "There is no sound backup. Run without --resume to start afresh.";
  }
}

}  // namespace

std::optional<Checkpoint> load_checkpoint(const OutputFolder& folder, const Identity& identity,
                                          std::span<const std::string> incidental_keys) {
  const fs::path backup = folder.path() / kBackupFile;
  const fs::path file =
      fs::exists(folder.path() / kCheckpointFile) ? folder.path() / kCheckpointFile : backup;
  if (!fs::exists(file)) return std::nullopt;
  Checkpoint checkpoint;
  try {
    checkpoint = read_checkpoint(file);
  } catch (const NewerCheckpoint& error) {
    throw std::invalid_argument(fmt::format("cannot resume from {}: {}", file.string(), error.what()));
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("the checkpoint {} is damaged: {}.\n  {}", file.string(),
                                            error.what(), remedy_for_damage(backup)));
  }
  std::vector<std::string> changes = differences(checkpoint.identity, identity, incidental_keys);
  if (changes.empty()) return in_order(std::move(checkpoint), identity.outputs);
  if (changes.size() > kChangesShown) {
    changes[kChangesShown - 1] = fmt::format("and {} more", changes.size() - kChangesShown + 1);
    changes.resize(kChangesShown);
  }
  throw std::invalid_argument(
      fmt::format("cannot resume from {}, for the study has changed:\n  {}\nUndo that, or run without "
                  "--resume; the checkpoint is then moved aside.",
                  file.string(), fmt::join(changes, "\n  ")));
}

void save_checkpoint(const OutputFolder& folder, const Checkpoint& checkpoint) {
  const std::string text = encode_checkpoint(checkpoint);
  try {
    for (const char* name : {kCheckpointFile, kBackupFile}) folder.write(name, text);
  } catch (const std::system_error& error) {
    throw std::runtime_error(fmt::format(
        "{}. Any earlier checkpoint is whole; make room on the disk, and go on with --resume", error.what()));
  }
}

}  // namespace mlqmc

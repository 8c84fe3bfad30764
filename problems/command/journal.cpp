#include "problems/command/journal.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <charconv>
#include <fstream>
#include <random>
#include <utility>

namespace mlqmc::inline problems::command {
namespace {

constexpr std::string_view kJournalEnding = ".journal";

}  // namespace

Journal::Journal(std::filesystem::path folder, bool read_earlier) : folder_(std::move(folder)) {
  if (!read_earlier || !std::filesystem::is_directory(folder_)) return;
  for (const auto& entry : std::filesystem::directory_iterator(folder_)) {
    if (entry.path().extension() == kJournalEnding) read(entry.path());
  }
}

Journal::~Journal() {
  if (descriptor_ >= 0) close(descriptor_);
}

void Journal::read(const std::filesystem::path& file) {
  std::ifstream stream(file, std::ios::binary);
  // A last line without its end was cut short.
  for (std::string line; std::getline(stream, line) && !stream.eof();) {
    const char* const end = line.data() + line.size();
    std::uint64_t key = 0;
    double value = 0;
    const char* const space = std::from_chars(line.data(), end, key, 16).ptr;
    if (end - space > 1 && *space == ' ' && std::from_chars(space + 1, end, value).ptr == end)
      values_[key] = value;
  }
}

std::optional<std::vector<double>> Journal::find(std::span<const std::uint64_t> keys) const {
  const std::scoped_lock lock(mutex_);
  std::vector<double> values;
  for (const std::uint64_t key : keys) {
    const auto entry = values_.find(key);
    if (entry == values_.end()) return std::nullopt;
    values.push_back(entry->second);
  }
  return values;
}

void Journal::add(std::span<const std::uint64_t> keys, std::span<const double> values, bool durable) {
  const std::scoped_lock lock(mutex_);
  std::string lines;
  for (std::size_t k = 0; k < keys.size(); ++k) {
    values_[keys[k]] = values[k];
    lines += fmt::format("{:016x} {}\n", keys[k], values[k]);
  }
  if (folder_.empty()) return;
  if (descriptor_ < 0) {
    std::random_device random;
    const std::filesystem::path file =
        folder_ / fmt::format("{:08x}{:08x}{}", random(), random(), kJournalEnding);
    descriptor_ = open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  }
  if (write(descriptor_, lines.data(), lines.size()) == std::ssize(lines) &&
      (!durable || fdatasync(descriptor_) == 0))
    return;
  // A further line must not be joined to one that was cut short.
  if (descriptor_ >= 0) close(std::exchange(descriptor_, -1));
  throw std::runtime_error(fmt::format(
      "cannot record the outputs in {}; make room on the disk, and go on with --resume", folder_.string()));
}

}  // namespace mlqmc::inline problems::command

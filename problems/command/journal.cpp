#include "problems/command/journal.hpp"

#include <fmt/format.h>

#include <charconv>

namespace mlqmc::inline problems::command {

Journal::Journal(std::filesystem::path folder, bool read_earlier) : files_(std::move(folder), ".journal") {
  if (!read_earlier) return;
  files_.read_others([&](const std::string& line) {
    const char* const end = line.data() + line.size();
    std::uint64_t key = 0;
    double value = 0;
    const char* const space = std::from_chars(line.data(), end, key, 16).ptr;
    if (end - space > 1 && *space == ' ' && std::from_chars(space + 1, end, value).ptr == end)
      earlier_[key] = value;
  });
}

std::optional<Journal::Found> Journal::find(std::span<const std::uint64_t> keys) const {
  const std::scoped_lock lock(mutex_);
  Found found;
  for (const std::uint64_t key : keys) {
    const auto& records = own_.contains(key) ? own_ : earlier_;
    const auto entry = records.find(key);
    if (entry == records.end()) return std::nullopt;
    found.values.push_back(entry->second);
    found.is_earlier |= &records == &earlier_;
  }
  return found;
}

void Journal::add(std::span<const std::uint64_t> keys, std::span<const double> values, bool durable) {
  const std::scoped_lock lock(mutex_);
  std::string lines;
  for (std::size_t k = 0; k < keys.size(); ++k) {
    own_[keys[k]] = values[k];
    lines += fmt::format("{:016x} {}\n", keys[k], values[k]);
  }
  files_.append(lines, durable);
}

void Journal::forget_earlier() {
  const std::scoped_lock lock(mutex_);
  earlier_.clear();
  files_.set_aside_earlier();
}

void Journal::forget_own() {
  const std::scoped_lock lock(mutex_);
  own_.clear();
}

}  // namespace mlqmc::inline problems::command

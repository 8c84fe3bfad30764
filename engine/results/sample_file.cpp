#include "engine/results/sample_file.hpp"

#include <fmt/format.h>

#include <charconv>
#include <set>

#include "engine/results/numbers.hpp"

namespace mlqmc::engine {
namespace {

/// Which of a level's samples have a row.
class RowsOfLevel {
 public:
  explicit RowsOfLevel(const LevelRecord& record)
      : record_(&record),
        extent_(record.unfinished ? record.unfinished->target : record.size),
        seen_(extent_.samples()) {}

  /// Whether the level has this sample, and it had no row yet.
  bool claim(std::uint64_t randomization, std::uint64_t index) {
    if (randomization >= extent_.randomizations || index >= extent_.points) return false;
    if (randomization >= record_->size.randomizations || index >= record_->size.points) {
      const SampleBlock block = missing_block(0, record_->size, extent_);
      const std::uint64_t place =
          (randomization - block.first_randomization) * block.points + index - block.first_point;
      if (place >= record_->unfinished->done) return false;
    }
    auto seen = seen_[randomization * extent_.points + index];
    const bool is_new = !seen;
    seen = true;
    return is_new;
  }

 private:
  const LevelRecord* record_;
  SampleSize extent_;
  std::vector<bool> seen_;
};

/// The level, whether it is coupled, the randomization and the index.
std::optional<std::array<std::int64_t, 4>> address_of_row(std::string_view row) {
  std::array<std::int64_t, 4> address{};
  for (std::int64_t& field : address) {
    const auto [end, error] = std::from_chars(row.begin(), row.end(), field);
    if (error != std::errc() || end == row.end() || *end != ',') return std::nullopt;
    row.remove_prefix(end + 1 - row.begin());
  }
  return address;
}

std::string header_of(const Plan& plan) {
  std::set<std::string> taken{"level", "coupled", "randomization", "index"};
  std::string outputs;
  for (const std::string& name : plan.shown_outputs()) {
    outputs += fmt::format(",{},{}", csv_text(name + "_fine"), csv_text(name + "_coarse"));
    taken.insert({name + "_fine", name + "_coarse"});
  }
  if (plan.weighting().has_weights()) {
    std::string name = "weight";
    while (taken.contains(name + "_fine")) name.insert(0, "sample_");
    outputs += fmt::format(",{0}_fine,{0}_coarse", name);
    taken.insert({name + "_fine", name + "_coarse"});
  }
  std::string header = "level,coupled,randomization,index";
  for (std::string name : plan.input_names()) {
    while (!taken.insert(name).second) name += "_input";
    header += "," + csv_text(name);
  }
  return header + outputs + '\n';
}

}  // namespace

SampleFile::SampleFile(const OutputFolder& folder, const Plan& plan, const Records& records)
    : folder_(&folder), outputs_(plan.shown_outputs().size()), header_(header_of(plan)) {
  const bool was_killed = std::filesystem::exists(folder.path() / kUnfinishedSampleTableFile);
  copy_rows(folder.path() / (was_killed ? kUnfinishedSampleTableFile : kSampleTableFile), records);
}

void SampleFile::write(std::string_view text) {
  if (stream_ << text) return;
  throw std::runtime_error(fmt::format("cannot write {}; make room on the disk, and go on with --resume",
                                       (folder_->path() / kUnfinishedSampleTableFile).string()));
}

void SampleFile::copy_rows(const std::filesystem::path& source, const Records& records) {
  const std::filesystem::path target = folder_->path() / kUnfinishedSampleTableFile;
  const std::filesystem::path partial = target.string() + ".partial";
  std::ifstream earlier(source, std::ios::binary);
  std::string header(header_.size(), '\0');
  const bool same_columns = earlier.read(header.data(), std::ssize(header)) && header == header_;
  if (!same_columns) folder_->move_aside(kUnfinishedSampleTableFile);
  stream_ = std::ofstream(partial, std::ios::binary);
  write(header_);
  rows_ = 0;
  std::map<LevelKey, RowsOfLevel> levels;
  for (const auto& [key, record] : records) levels.try_emplace(key, record);
  // A last line without its end was cut short.
  for (std::string row; same_columns && std::getline(earlier, row) && !earlier.eof();) {
    const auto address = address_of_row(row);
    const auto level =
        address ? levels.find({static_cast<int>((*address)[0]), (*address)[1] != 0}) : levels.end();
    if (level == levels.end() || !level->second.claim((*address)[2], (*address)[3])) continue;
    write(row += '\n');
    ++rows_;
  }
  stream_.flush();
  write("");
  std::filesystem::rename(partial, target);
}

void SampleFile::append(const SampleRange& range, const RangeResult& result) {
  fmt::memory_buffer text;
  const auto out = std::back_inserter(text);
  for (std::size_t k = 0; k < result.count; ++k) {
    const SampleId id = range.block[range.first + k];
    fmt::format_to(out, "{},{:d},{},{}", id.level, range.key.coupled, id.randomization, id.index);
    for (std::size_t at = k; at < result.inputs.size(); at += result.count)
      fmt::format_to(out, ",{}", result.inputs[at]);
    const auto write_halves = [&](std::size_t at) {
      fmt::format_to(out, ",{},", result.fine[at]);
      if (range.key.coupled) fmt::format_to(out, "{}", result.coarse[at]);
    };
    for (std::size_t at = k; at < outputs_ * result.count; at += result.count) write_halves(at);
    if (range.weighted) write_halves(result.fine.size() - result.count + k);
    text.push_back('\n');
    write({text.data(), text.size()});
    text.clear();
  }
  stream_.flush();
  write("");
  rows_ += result.count;
}

void SampleFile::finish(const Records& records) {
  if (rows_ > count_samples(records)) keep_only(records);
  stream_.close();
  folder_->move_aside(kSampleTableFile);
  std::filesystem::rename(folder_->path() / kUnfinishedSampleTableFile, folder_->path() / kSampleTableFile);
}

}  // namespace mlqmc::engine

#include "engine/checkpoint/format.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "common/migrations/migrations.hpp"
#include "engine/checkpoint/sums_format.hpp"
#include "engine/study/estimator_options.hpp"
#include "sampling/random.hpp"

namespace mlqmc::engine {
namespace {

UnfinishedStep read_unfinished(const Setting& entry, const LevelRecord& record, bool coupled) {
  const SampleSize from = record.size;
  const SampleSize to = read_size(entry);
  const bool more_points = to.randomizations == from.randomizations;
  if (!is_step(from, to)) entry.fail("does not continue the finished samples");
  const std::uint64_t done = entry.at("done").whole(0, to.samples() - from.samples() - 1);
  Sums sums = read_sums(entry, record.sums.outputs.size(), coupled,
                        from.randomizations + (more_points ? 0 : ceil_div(done, to.points)));
  if (sums.further.size() != record.sums.further.size()) entry.fail("does not fit the finished sums");
  return {to, done, std::move(sums)};
}

/// All but the kept samples and the maps.
Json record_entry(LevelKey key, const LevelRecord& record) {
  Json entry{{"level", key.level},
             {"coupled", key.coupled},
             {"fingerprint", record.fingerprint},
             {"seconds", record.seconds},
             {"setup_seconds", record.setup_seconds},
             {"finished", sums_entry(record.size, record.sums)}};
  if (const auto& step = record.unfinished) {
    entry["unfinished"] = sums_entry(step->target, step->sums);
    entry["unfinished"]["done"] = step->done;
  }
  entry["repeated_samples"] = record.repeated_samples;
  return entry;
}

void add_record(const Setting& entry, Records& records) {
  const std::size_t outputs = entry.at("finished").at("outputs").items().size();
  const bool coupled = entry.at("coupled").boolean();
  const LevelKey key{read_level(entry.at("level")), coupled};
  const SampleSize size = read_size(entry.at("finished"));
  LevelRecord record{entry.at("fingerprint").text(),
                     size,
                     read_sums(entry.at("finished"), outputs, coupled, size.randomizations),
                     std::nullopt,
                     entry.at("seconds").number(),
                     entry.at("setup_seconds").number()};
  if (const auto step = entry.find("unfinished")) record.unfinished = read_unfinished(*step, record, coupled);
  if (const auto maps = entry.find("maps")) record.sums.maps = from_hex(*maps);
  if (const auto maps = entry.find("unfinished_maps"); maps && record.unfinished)
    record.unfinished->sums.maps = from_hex(*maps);
  const Setting kept = entry.at("kept");
  for (const Setting& own : kept.items()) record.kept.push_back(read_kept(own, record, coupled));
  if (record.kept.size() != outputs) kept.fail("does not fit the number of outputs");
  record.repeated_samples = entry.at("repeated_samples").whole();
  for (const auto& [name, sums] : record.sums.statistics) {
    if (sums.size.randomizations > size.randomizations || sums.size.points > size.points ||
        sums.count != sums.size.samples() ||
        (record.unfinished && !record.unfinished->sums.statistics.contains(name)))
      entry.fail("has a statistic that does not fit its samples");
  }
  if (!records.try_emplace(key, std::move(record)).second) entry.fail("is there twice");
}

Identity read_identity(const Setting& document) {
  // Parsing them again holds both to the limits of a study.
  const auto study = [&](const char* key) { return format_json(parse_json(document.at(key).json_text())); };
  Identity identity{study("as_written"), study("study")};
  for (const Setting& name : document.at("outputs").items()) identity.outputs.push_back(name.text());
  for (const Setting& file : document.at("files").items())
    identity.files[file.at("key").text()] = file.at("digest").text();
  return identity;
}

class Checksum {
 public:
  /// Copying through Windows may add carriage returns. It skips them, as the text has none of its own.
  void add(std::string_view text) {
    while (!text.empty()) {
      const std::size_t size = std::min(text.find('\r'), text.size());
      value_ = crc32_z(value_, reinterpret_cast<const Bytef*>(text.data()), size);
      text.remove_prefix(std::min(size + 1, text.size()));
    }
  }
  [[nodiscard]] std::string line() const { return fmt::format(R"({{"crc32": "{:08x}",)", value_); }

 private:
  uLong value_ = 0;
};

void verify_checksum(std::istream& in) {
  Checksum checksum;
  std::string line(checksum.line().size(), '\0');
  in.read(line.data(), std::ssize(line));
  for_each_piece(in, [&](std::string_view piece) { checksum.add(piece); });
  if (in.bad()) throw std::invalid_argument("it cannot be read");
  if (line != checksum.line())
    throw std::invalid_argument("its checksum is wrong, so it has been cut short or altered");
  in.clear();
  in.seekg(0);
}

/// The text of an object that has members, and then the start of one more, a list.
std::string with_open_list(const Json& object, std::string_view key) {
  std::string text = format_json(object);
  text.resize(text.rfind('\n'));
  return text += fmt::format(",\n  \"{}\": [", key);
}

/// A further member of an object. It may be large, so its text is never in memory as a whole.
void put_maps(std::string_view key, std::span<const double> sums,
              const std::function<void(std::string_view)>& put) {
  constexpr std::size_t kNumbersPerPiece = 4096;
  if (sums.empty()) return;
  put(fmt::format(",\n  \"{}\": \"", key));
  for (std::size_t first = 0; first < sums.size(); first += kNumbersPerPiece)
    put(to_hex(sums.subspan(first, std::min(kNumbersPerPiece, sums.size() - first))));
  put("\"");
}

void require_known_format(const Setting& format) {
  if (format.whole(1, UINT64_MAX) <= kCheckpointFormat) return;
  throw NewerCheckpoint(fmt::format("it has format {}, and this mlqmc knows only up to {}; update mlqmc",
                                    format.json_text(), kCheckpointFormat));
}

/// The parser's callback. It takes each level out of the document as soon as the level is complete.
class LevelReader {
 public:
  /// With null `records`, the levels are only dropped.
  explicit LevelReader(Records* records) : records_(records) {}

  bool operator()(int depth, Json::parse_event_t event, Json& parsed) {
    using enum Json::parse_event_t;
    if (std::cmp_greater(depth, kMaxJsonDepth + 1)) throw std::invalid_argument("it is nested too deeply");
    if (depth == 1 && event == key) section_ = parsed.get<std::string>();
    if (depth == 1 && event == value && section_ == "format") require_known_format(Setting(parsed, "format"));
    if (depth == 1 && event == object_end && section_ == "study") study_ = parsed;
    if (depth < 2 || event != object_end || section_ != "levels") return true;
    if (records_ == nullptr) return false;
    if (depth > 2) return true;
    migrations::update_level(parsed, study_);
    add_record(Setting(std::move(parsed), fmt::format("levels[{}]", records_->size())), *records_);
    return false;
  }

 private:
  Records* records_;
  std::string section_;
  Json study_;  ///< It comes before the levels.
};

}  // namespace

std::string checksum_line(std::string_view rest) {
  Checksum checksum;
  checksum.add(rest);
  return checksum.line();
}

void for_each_piece(std::istream& in, const std::function<void(std::string_view)>& visit) {
  std::string piece(1 << 16, '\0');
  while (in.read(piece.data(), std::ssize(piece)).gcount() > 0)
    visit(std::string_view(piece).substr(0, in.gcount()));
}

void write_checkpoint(const Checkpoint& checkpoint, std::ostream& out) {
  const Identity& identity = checkpoint.identity;
  Json head{{"format", kCheckpointFormat},
            {"seconds", checkpoint.seconds},
            {"as_written", parse_json(identity.as_written)},
            {"study", parse_json(identity.filled)},
            {"outputs", identity.outputs},
            {"files", Json::array()}};
  for (const auto& [key, digest] : identity.files)
    head["files"].push_back({{"key", key}, {"digest", digest}});
  Checksum checksum;
  const auto put = [&](std::string_view text) {
    checksum.add(text);
    out << text;
  };
  out << checksum.line();  // It only keeps the place.
  put(with_open_list(head, "levels").substr(1));
  for (const auto& [key, record] : checkpoint.records) {
    put(key == checkpoint.records.begin()->first ? "\n" : ",\n");
    put(with_open_list(record_entry(key, record), "kept"));
    for (const KeptSamples& kept : record.kept) {
      put(&kept == record.kept.data() ? "\n" : ",\n");
      put(format_json(kept_entry(kept)));
    }
    put("]");
    put_maps("maps", record.sums.maps, put);
    if (record.unfinished) put_maps("unfinished_maps", record.unfinished->sums.maps, put);
    put("\n}");
  }
  put("]\n}\n");
  out.seekp(0) << checksum.line();
}

std::string encode_checkpoint(const Checkpoint& checkpoint) {
  std::ostringstream out;
  write_checkpoint(checkpoint, out);
  return std::move(out).str();
}

Checkpoint read_checkpoint(std::istream& in, bool with_records) try {
  verify_checksum(in);
  Records records;
  Json parsed = Json::parse(in, LevelReader(with_records ? &records : nullptr));
  if (parsed.contains("study")) migrations::update_study(parsed["study"]);
  const Setting document(std::move(parsed), "");
  require_known_format(document.at("format"));
  Checkpoint checkpoint{read_identity(document), document.at("seconds").non_negative(), std::move(records)};
  const Setting levels = document.at("levels");
  if (!levels.items().empty()) levels.fail("must be a list of objects");
  for (const auto& [key, record] : checkpoint.records) {
    if (record.kept.size() != checkpoint.identity.outputs.size())
      levels.fail("does not fit the number of outputs");
  }
  return checkpoint;
} catch (const Json::exception&) {
  throw std::invalid_argument("it is not valid JSON");
}

Checkpoint decode_checkpoint(std::string_view text) {
  std::istringstream in{std::string(text)};
  return read_checkpoint(in);
}

}  // namespace mlqmc::engine

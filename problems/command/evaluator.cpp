#include "problems/command/evaluator.hpp"

#include <fmt/format.h>

#include <chrono>
#include <fstream>
#include <nlohmann/json.hpp>
#include <thread>

#include "common/text.hpp"
#include "problems/command/attempt.hpp"

namespace mlqmc::inline problems::command {
namespace {

namespace fs = std::filesystem;

/// The wait before a retry doubles from one of these ticks, in case a licence or a disk is briefly
/// unavailable.
constexpr std::chrono::milliseconds kRetryTick(100);
constexpr int kMostRetryDoublings = 8;

/// How much of the end of each stream a failure shows. The whole message must fit in mlqmc_error.
constexpr std::size_t kShownLines = 10;
constexpr std::streamoff kShownBytes = 500;
constexpr std::size_t kShownInputs = 8;

class EvaluationFolder {
 public:
  EvaluationFolder(const fs::path& work_folder, int level) {
    const bool is_temporary = work_folder.empty();
    const fs::path parent = fs::absolute(is_temporary ? fs::temp_directory_path() : work_folder);
    std::string name = parent / fmt::format("{}level{}-XXXXXX", is_temporary ? "mlqmc-" : "", level);
    fs::create_directories(parent);
    if (mkdtemp(name.data()) == nullptr)
      throw std::system_error(errno, std::generic_category(), "cannot make a folder in " + parent.string());
    path_ = name;
  }
  EvaluationFolder(const EvaluationFolder&) = delete;
  EvaluationFolder& operator=(const EvaluationFolder&) = delete;
  ~EvaluationFolder() {
    std::error_code ignored;
    if (!kept_) fs::remove_all(path_, ignored);
  }

  [[nodiscard]] const fs::path& path() const { return path_; }
  void keep() { kept_ = true; }

 private:
  fs::path path_;
  bool kept_ = false;
};

/// Numbers get enough digits to read back to the same bits.
void write_inputs(const Parameters& parameters, int level, std::span<const double> inputs,
                  const fs::path& folder) {
  Json document{
      {"level", level}, {"config", parse_json(parameters.levels[level].config)}, {"inputs", Json::object()}};
  Json values = document["config"];
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    const std::string& name = parameters.inputs[k].name;
    if (!std::isfinite(inputs[k]))
      throw std::runtime_error(
          fmt::format("the input \"{}\" is {}; narrow its distribution", name, inputs[k]));
    values[name] = document["inputs"][name] = parameters.inputs[k].as_json(inputs[k]);
  }
  parameters.files.write_to(folder, values);
  write_file(folder / kInputsFile, format_json(document) + "\n");
}

void write_fields(const Parameters& parameters, int level, const FieldValues& fields,
                  const fs::path& folder) {
  for (const FieldFile& file : parameters.field_files) {
    fs::create_directories((folder / file.place).parent_path());
    write_file(folder / file.place, file.contents(level, fields));
  }
}

/// Indented lines under a heading; nothing for an empty file.
std::string end_of(const fs::path& file) {
  std::ifstream stream(file, std::ios::binary | std::ios::ate);
  stream.seekg(std::max<std::streamoff>(0, stream.tellg() - kShownBytes));
  std::vector<std::string> lines;
  for (std::string line; std::getline(stream, line);) {
    std::erase_if(line, [](char c) { return c == '\r' || c == '\0'; });
    if (!line.empty()) lines.push_back(to_utf8(line));
  }
  if (lines.empty()) return "";
  return fmt::format("\n  The end of {}:\n    {}", file.filename().string(),
                     fmt::join(std::span(lines).last(std::min(lines.size(), kShownLines)), "\n    "));
}

std::string failure_report(const Parameters& parameters, const Sample& sample, const std::string& fault,
                           int tries, const fs::path& folder) {
  std::string report = fmt::format("the model of level {} {} (tries: {})\n  Its folder is kept: {}",
                                   sample.level, fault, tries, folder.string());
  for (std::size_t k = 0; k < std::min(sample.inputs.size(), kShownInputs); ++k)
    report += fmt::format("{} {} = {:.6g}", k == 0 ? "\n  Its inputs:" : ",", parameters.inputs[k].name,
                          sample.inputs[k]);
  report += end_of(folder / kStandardOutputFile) + end_of(folder / kStandardErrorFile);
  for (const std::string& warning : parameters.warnings) report += "\n  " + warning;
  return report;
}

void wait_before_retry(int tries, const std::function<bool()>& interrupted) {
  for (int ticks = 1 << std::min(tries - 1, kMostRetryDoublings); ticks > 0 && !interrupted(); --ticks)
    std::this_thread::sleep_for(kRetryTick);
}

}  // namespace

Evaluation evaluate_model(const Parameters& parameters, const Sample& sample,
                          const std::function<bool()>& keeps_folder) {
  const auto start = std::chrono::steady_clock::now();
  EvaluationNote note{.level = sample.level};
  for (; !parameters.interrupted(); ++note.retries) {
    EvaluationFolder folder(parameters.work_folder, sample.level);
    write_inputs(parameters, sample.level, sample.inputs, folder.path());
    write_fields(parameters, sample.level, *sample.fields, folder.path());
    Attempt attempt = attempt_in(folder.path(), parameters);
    note.failed = !attempt.fault.empty();
    if (note.failed) note.cause = "the model " + attempt.fault;
    if (note.failed &&
        (parameters.interrupted() || (attempt.may_pass && note.retries < parameters.retries))) {
      wait_before_retry(note.retries + 1, parameters.interrupted);
      continue;
    }
    if (!attempt.is_complete) {
      folder.keep();
      throw std::runtime_error(
          failure_report(parameters, sample, attempt.fault, note.retries + 1, folder.path()));
    }
    if (note.failed && !parameters.work_folder.empty() && keeps_folder()) {
      folder.keep();
      attempt.warnings["folders"] = fmt::format("The folders of the first failed evaluations are kept in {}.",
                                                parameters.work_folder.string());
    }
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    return {std::move(attempt.values), note, std::move(attempt.warnings), time.count()};
  }
  throw std::runtime_error("the run was interrupted");
}

}  // namespace mlqmc::inline problems::command

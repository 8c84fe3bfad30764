#include "problems/command/evaluator.hpp"

#include <fmt/format.h>

#include <chrono>
#include <fstream>
#include <nlohmann/json.hpp>
#include <thread>

#include "common/text.hpp"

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

/// The model's own fault, which another try may not have.
struct ModelFailure : std::runtime_error {
  using runtime_error::runtime_error;
};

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
  TextTemplate::Values values;
  for (const auto& [key, value] : document["config"].items())
    values[key] = value.is_string() ? value.get<std::string>() : value.dump();
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    const std::string& name = parameters.inputs[k].name;
    if (!std::isfinite(inputs[k]))
      throw std::runtime_error(
          fmt::format("the input \"{}\" is {}; narrow its distribution", name, inputs[k]));
    values[name] = (document["inputs"][name] = inputs[k]).dump();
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

double read_output(const Output& output, const fs::path& folder) {
  const bool is_printed = output.file == kStandardOutputFile;
  try {
    if (!fs::is_regular_file(folder / output.file))
      throw std::invalid_argument("the model wrote no such file");
    const std::string text = decode_unicode(read_file(folder / output.file));
    if (text.empty()) throw std::invalid_argument(is_printed ? "the model printed nothing" : "it is empty");
    return output.read(text);
  } catch (const std::invalid_argument& error) {
    throw ModelFailure(fmt::format("gave no output \"{}\" in {}: {}", output.name,
                                   is_printed ? "its standard output" : output.file.string(),
                                   to_utf8(error.what())));
  }
}

/// The model's files may include an output of an earlier trial. With an old date, it shows whether the model
/// writes it again. Returns those outputs with their dates.
std::vector<std::pair<const Output*, fs::file_time_type>> backdate_copied_outputs(
    const Parameters& parameters, const fs::path& folder) {
  std::vector<std::pair<const Output*, fs::file_time_type>> copies;
  const fs::file_time_type earlier = fs::file_time_type::clock::now() - std::chrono::hours(1);
  for (const Output& output : parameters.outputs) {
    if (!parameters.files.source_of(output.file.lexically_normal())) continue;
    fs::last_write_time(folder / output.file, earlier);
    copies.emplace_back(&output, fs::last_write_time(folder / output.file));
  }
  return copies;
}

std::vector<double> run_and_read(const Parameters& parameters, const fs::path& folder) {
  const auto copies = backdate_copied_outputs(parameters, folder);
  if (const auto fault =
          run_process(parameters.command, folder, parameters.timeout_seconds, parameters.interrupted))
    throw ModelFailure(*fault);
  for (const auto& [output, time] : copies) {
    std::error_code removed;
    if (fs::last_write_time(folder / output->file, removed) != time) continue;
    throw ModelFailure(fmt::format(
        "gave no output \"{}\" in {}: the model did not write it; it is the copy from the study's files",
        output->name, output->file.string()));
  }
  std::vector<double> values;
  for (const Output& output : parameters.outputs) values.push_back(read_output(output, folder));
  return values;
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

std::string failure_report(const Parameters& parameters, int level, const ModelFailure& failure, int tries,
                           const fs::path& folder) {
  std::string report = fmt::format("the model of level {} {} (tries: {})\n  Its folder is kept: {}", level,
                                   failure.what(), tries, folder.string());
  report += end_of(folder / kStandardOutputFile) + end_of(folder / kStandardErrorFile);
  for (const std::string& warning : parameters.warnings) report += "\n  " + warning;
  return report;
}

void wait_before_retry(int tries, const std::function<bool()>& interrupted) {
  for (int ticks = 1 << std::min(tries - 1, kMostRetryDoublings); ticks > 0 && !interrupted(); --ticks)
    std::this_thread::sleep_for(kRetryTick);
}

}  // namespace

std::vector<double> evaluate_model(const Parameters& parameters, int level, std::span<const double> inputs,
                                   const FieldValues& fields) {
  for (int tries = 1; !parameters.interrupted(); ++tries) {
    EvaluationFolder folder(parameters.work_folder, level);
    write_inputs(parameters, level, inputs, folder.path());
    write_fields(parameters, level, fields, folder.path());
    try {
      return run_and_read(parameters, folder.path());
    } catch (const ModelFailure& failure) {
      if (tries > parameters.retries && !parameters.interrupted()) {
        folder.keep();
        throw std::runtime_error(failure_report(parameters, level, failure, tries, folder.path()));
      }
    }
    wait_before_retry(tries, parameters.interrupted);
  }
  throw std::runtime_error("the run was interrupted");
}

}  // namespace mlqmc::inline problems::command

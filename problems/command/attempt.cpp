#include "problems/command/attempt.hpp"

#include <fmt/format.h>

#include "common/reported_values.hpp"
#include "common/table/records.hpp"
#include "common/text.hpp"

namespace mlqmc::inline problems::command {
namespace {

namespace fs = std::filesystem;

/// The files that the model should write. Its copied files may include one from an earlier trial. With an old
/// date, that shows whether the model writes it again.
class WrittenFiles {
 public:
  WrittenFiles(fs::path folder, const Parameters& parameters) : folder_(std::move(folder)) {
    const auto backdate = [&](const fs::path& file) {
      if (!parameters.files.source_of(file)) return;
      fs::last_write_time(folder_ / file, earlier_);
      copies_[file] = fs::last_write_time(folder_ / file);
    };
    for (const Output& output : parameters.outputs) backdate(output.file);
    if (parameters.success) backdate(parameters.success->file);
  }

  /// Throws std::invalid_argument if the model has written nothing there.
  const std::string& text_of(const fs::path& file) {
    if (file == last_file_) return last_text_;
    if (!fs::is_regular_file(folder_ / file)) throw std::invalid_argument("the model wrote no such file");
    if (copies_.contains(file) && copies_.at(file) == fs::last_write_time(folder_ / file))
      throw std::invalid_argument("the model did not write it; it is the copy from the study's files");
    std::string text = decode_unicode(read_file(folder_ / file));
    if (text.empty())
      throw std::invalid_argument(file == kStandardOutputFile ? "the model printed nothing" : "it is empty");
    last_file_ = file;
    return last_text_ = std::move(text);
  }

 private:
  fs::path folder_;
  fs::file_time_type earlier_ = fs::file_time_type::clock::now() - std::chrono::hours(1);
  std::map<fs::path, fs::file_time_type> copies_;
  fs::path last_file_;
  std::string last_text_;
};

std::string place_in_words(const fs::path& file) {
  return file == kStandardOutputFile ? "its standard output" : file.string();
}

std::optional<std::string> missing_success(const Success& success, WrittenFiles& files) {
  const std::string fault = fmt::format("ended without {} in {}, which problem.success asks for",
                                        table::cited(success.expression), place_in_words(success.file));
  try {
    return success.pattern.last_match(files.text_of(success.file)) ? std::nullopt : std::optional(fault);
  } catch (const std::invalid_argument& error) {
    return fault + ": " + error.what();
  }
}

/// Appends what so many points count as that have no value.
void add_failed(const std::optional<double>& if_failed, std::size_t points, const std::string& fault,
                Attempt& attempt) {
  if (attempt.fault.empty() || (attempt.is_complete && !if_failed)) attempt.fault = fault;
  attempt.is_complete &= if_failed.has_value();
  attempt.values.insert(attempt.values.end(), points, if_failed.value_or(NAN));
}

void add_output(const Output& output, WrittenFiles& files, Attempt& attempt) {
  const auto lacking = [&](const std::string& name, const std::string& reason) {
    return fmt::format("gave no output \"{}\" in {}: {}", name, place_in_words(output.file), to_utf8(reason));
  };
  Reading reading;
  try {
    reading = output.read(files.text_of(output.file), output);
  } catch (const Misreading& error) {
    add_failed(std::nullopt, output.size(), lacking(output.name, error.what()), attempt);
    return;
  } catch (const std::invalid_argument& error) {
    add_failed(output.if_failed, output.size(), lacking(output.name, error.what()), attempt);
    attempt.may_pass = true;
    return;
  }
  if (reading.blended_code)
    attempt.warnings["code " + output.name] = code_warning(output.name, *reading.blended_code);
  if (!reading.doubt.empty())
    attempt.warnings["doubt " + output.name] = output.name + ": " + to_utf8(reading.doubt);
  for (std::size_t point = 0; point < reading.values.size(); ++point) {
    const double value = reading.values[point];
    if (output.is_no_data(value)) {
      add_failed(output.if_failed, 1,
                 lacking(output.name_of(point), fmt::format("it has {:.7g}, which is its no_data", value)),
                 attempt);
    } else {
      attempt.values.push_back(value);
    }
  }
}

}  // namespace

Attempt attempt_in(const fs::path& folder, const Parameters& parameters) {
  WrittenFiles files(folder, parameters);
  Attempt attempt;
  std::optional<std::string> fault;
  try {
    fault = run_process(parameters.command, folder, parameters.timeout_seconds, parameters.interrupted);
  } catch (const NotStarted& error) {
    return {.fault = error.what(), .is_complete = false, .may_pass = true};
  }
  if (!fault && parameters.success) fault = missing_success(*parameters.success, files);
  attempt.may_pass = fault.has_value();
  for (const Output& output : parameters.outputs) {
    if (fault) {
      add_failed(output.if_failed, output.size(), *fault, attempt);
    } else {
      add_output(output, files, attempt);
    }
  }
  return attempt;
}

}  // namespace mlqmc::inline problems::command

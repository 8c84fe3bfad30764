#include "problems/command/recorded_model.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include "common/text.hpp"

namespace mlqmc::inline problems::command {
namespace {

/// An evaluation that took more seconds is worth the wait for the disk.
constexpr double kWorthSyncing = 1;
/// An output that differs from its record by this share has changed by more than round-off.
constexpr double kChangedShare = 1e-9;
/// So many evaluations that count as their if_failed keep their folders, in each process.
constexpr int kMostKeptFolders = 3;

Fingerprint with_text(Fingerprint fingerprint, const std::string& text) {
  return fingerprint << text.size() << std::span(text);
}

Fingerprint common_fingerprint(const Parameters& parameters) {
  Fingerprint all;
  all << parameters.files.fingerprint();
  for (const std::string& argument : parameters.command.arguments) all = with_text(all, argument);
  for (const Input& input : parameters.inputs) all = with_text(all, input.name);
  for (const Field& field : parameters.fields) all << field.fingerprint;
  if (const auto& success = parameters.success)
    all = with_text(with_text(all, success->expression), success->file);
  return all;
}

std::vector<NamedDistribution> distributions_of(std::span<const Input> inputs) {
  std::vector<NamedDistribution> all;
  for (const Input& input : inputs) all.push_back({input.name, input.distribution});
  return all;
}

std::vector<std::uint64_t> output_keys(const Fingerprint& evaluation, std::span<const Output> outputs) {
  std::vector<std::uint64_t> keys;
  for (const Output& output : outputs) {
    Fingerprint key = with_text(evaluation, output.definition);
    for (std::size_t point = 0; point < output.size(); key << point++) keys.push_back(key.value());
  }
  return keys;
}

bool is_changed(double before, double now) { return std::abs(now - before) > kChangedShare * std::abs(now); }

}  // namespace

RecordedModel::RecordedModel(Parameters parameters)
    : parameters_(std::move(parameters)),
      common_(common_fingerprint(parameters_)),
      journal_(parameters_.work_folder, parameters_.resuming),
      log_(parameters_.work_folder, common_.value(), distributions_of(parameters_.inputs)) {}

Fingerprint RecordedModel::fingerprint(int level) const {
  return with_text(Fingerprint(common_) << level, parameters_.levels[level].config);
}

/// The journal has one key that says that it knows a program, and one for each program that it knows.
void RecordedModel::note_program() {
  const std::filesystem::path& program = parameters_.command.program;
  // A copied program is part of the levels' fingerprints.
  if (parameters_.work_folder.empty() || program.is_relative() || access(program.c_str(), R_OK) != 0) return;
  Fingerprint key = with_text(common_, "program");
  const std::array keys{key.value(), (key << std::span(MappedFile(program).bytes())).value()};
  has_other_program_ = journal_.find(std::span(keys).first(1)) && !journal_.find(keys);
  if (has_other_program_) {
    log_.warn("program",
              fmt::format("The program {} has changed since the run that was resumed. Levels whose first "
                          "sample is still the same keep their samples. If the change alters any output, "
                          "run without --resume.",
                          program.string()));
  }
  journal_.add(keys, std::array{1.0, 1.0}, false);
}

bool RecordedModel::still_gives(const Sample& sample, std::span<const double> recorded) {
  const std::scoped_lock lock(trial_mutex_);
  if (has_changed_) return false;
  if (has_other_program_ ? tried_levels_.contains(sample.level) : !tried_levels_.empty()) return true;
  const auto run = [&] { return evaluate_model(parameters_, sample, [] { return false; }).values; };
  const std::vector<double> now = run();
  // An output with randomness of its own differs every time, so its change says nothing.
  std::vector<double> again;
  for (std::size_t k = 0; k < now.size() && !has_changed_; ++k) {
    if (!is_changed(recorded[k], now[k])) continue;
    if (again.empty()) again = run();
    has_changed_ = !is_changed(now[k], again[k]);
  }
  tried_levels_.insert(sample.level);
  if (!has_changed_) return true;
  journal_.forget_earlier();
  log_.forget_earlier();
  log_.warn("outputs",
            "The program has changed since the run that was resumed: it gives other outputs for the same "
            "inputs. That run's recorded evaluations are not used.");
  return false;
}

std::vector<double> RecordedModel::outputs(const Sample& sample, std::span<const double> uniforms) {
  std::call_once(program_noted_, [&] { note_program(); });
  Fingerprint evaluation = fingerprint(sample.level) << uniforms << sample.inputs;
  for (const std::vector<double>& values : *sample.fields) evaluation << std::span(values);
  std::vector<std::uint64_t> keys = output_keys(evaluation, parameters_.outputs);
  const std::array seconds_key{with_text(evaluation, "seconds").value()};
  if (auto found = journal_.find(keys); found && (!found->is_earlier || still_gives(sample, found->values))) {
    if (const auto seconds = journal_.find(seconds_key)) replayed_seconds_ += seconds->values[0];
    return std::move(found->values);
  }

  Evaluation made = evaluate_model(parameters_, sample, [&] { return kept_folders_++ < kMostKeptFolders; });
  made.note.uniforms.assign(uniforms.begin(), uniforms.begin() + std::ssize(sample.inputs));
  log_.add(made.note);
  for (const auto& [topic, text] : made.warnings) log_.warn(topic, text);
  keys.push_back(seconds_key[0]);
  made.values.push_back(made.seconds);
  journal_.add(keys, made.values, made.seconds > kWorthSyncing);
  made.values.pop_back();
  return std::move(made.values);
}

}  // namespace mlqmc::inline problems::command

// The commands that look at single samples.
#include <fmt/core.h>

#include <boost/algorithm/string/replace.hpp>
#include <charconv>
#include <nlohmann/json.hpp>

#include "engine/checkpoint/store.hpp"
#include "engine/cli/commands.hpp"
#include "engine/results/document.hpp"
#include "engine/results/summary.hpp"
#include "engine/results/warnings.hpp"
#include "engine/study/rare_events.hpp"

namespace mlqmc::engine::cli {
namespace {

struct Address {
  SampleId sample;
  bool single = false;
};

/// A ParaView collection lists the sample's other files by their endings, and needs their whole names.
std::string contents_under(const std::string& name, const File& file) {
  constexpr std::string_view kCollection = ".pvd";
  if (!name.ends_with(kCollection)) return file.contents;
  const std::string stem = name.substr(0, name.size() - kCollection.size());
  return boost::replace_all_copy(file.contents, "file=\"_", "file=\"" + stem + '_');
}

Address parse_address(std::string_view text) {
  Address address{{}, text.ends_with(kSingleMark)};
  const std::string fields =
      std::string(text.substr(0, text.size() - (address.single ? kSingleMark.size() : 0))) + ':';
  const char* at = fields.data();
  const auto field = [&](auto& value, auto limit) {
    const auto [stop, error] = std::from_chars(at, fields.data() + fields.size(), value);
    at = stop + 1;
    return error == std::errc() && value < limit && *stop == ':';
  };
  auto& [level, randomization, index] = address.sample;
  if (field(level, kMaxLevels) && field(randomization, kMaxRandomizations) && field(index, kMaxPoints) &&
      *at == '\0')
    return address;
  throw std::invalid_argument(
      fmt::format("--replay {}: write it as LEVEL:RANDOMIZATION:INDEX, such as 2:0:17", text));
}

/// The study as the run in the output folder had it, with that run's defaults. If the folder has no
/// checkpoint of this study, today's defaults apply.
Study open_as_last_run(const Arguments& arguments) {
  const auto open = [&](const std::string& resumed_study) {
    Study study = arguments.open(resumed_study);
    aim_at_rare_events(study, resumed_study);
    return study;
  };
  try {
    if (const auto checkpoint = find_checkpoint(arguments.output_path())) {
      Study study = open(checkpoint->identity.filled);
      const Identity identity = identify(study, arguments.study.parent_path());
      if (differences(checkpoint->identity, identity, study.instance.incidental_keys).empty()) return study;
      arguments.note("The checkpoint belongs to another study, so the sample is that of a new run.");
    }
  } catch (const std::invalid_argument&) {
    Study study = open("");  // It throws again if the fault is in the study.
    arguments.note("The checkpoint cannot be used, so the sample is that of a new run.");
    return study;
  }
  return open("");
}

}  // namespace

int replay_command(const Arguments& arguments) {
  const auto [sample, single] = parse_address(arguments.replay);
  const Study study = open_as_last_run(arguments);
  study.plan.require_level("--replay", sample.level);
  const Options& options = study.plan.options();
  const bool coupled =
      sample.level > study.plan.first_level() && !single && (options.multilevel() || !options.level);
  const OutputFolder folder = arguments.output_folder();
  const Replay replay = replay_sample(*study.instance.problem, study.plan, sample, coupled);
  Json document = replay_document(study, sample, replay);
  std::vector<std::string> names;
  for (const File& file : replay.files) names.push_back("replay" + file.name);
  document["files"] = names;
  folder.move_aside(kReplayFile, names);
  for (std::size_t k = 0; k < names.size(); ++k)
    folder.write(names[k], contents_under(names[k], replay.files[k]));
  folder.write(kReplayFile, format_json(document) + "\n");
  arguments.print(document, replay_summary(document));
  arguments.note(fmt::format("Wrote {}, which has the sample's inputs{}",
                             (folder.path() / kReplayFile).string(),
                             names.empty() ? "" : ", and " + names[0]));
  if (!replay.failure.empty()) throw std::runtime_error(replay.failure);
  return 0;
}

int sample_command(const Arguments& arguments) {
  const Study study = arguments.open();
  study.plan.require_level("--level", arguments.level);
  const OutputFolder folder = arguments.output_folder();
  const FolderLock lock(folder, kSamplesFile);
  Json document = samples_document(study, arguments.level);
  take_independent_samples(
      *study.instance.problem, study.plan, arguments.level, arguments.count, [&](const SampleOutput& sample) {
        if (sample.index == 0) folder.move_aside(kSamplesFile);
        for (std::size_t k = 0; k < sample.named_inputs.size(); ++k)
          document["named_inputs"][sample.index][study.plan.input_names()[k]] = sample.named_inputs[k];
        if (study.plan.weighting().has_weights()) document["weights"].push_back(sample.outputs.back());
        Json& outputs = document["samples"][sample.index];
        for (std::size_t k = 0; k < study.plan.shown_outputs().size(); ++k)
          outputs[study.plan.description().outputs[k]] = sample.outputs[k];
        for (const File& file : sample.files) {
          const std::string name = fmt::format("sample_{:04}{}", sample.index, file.name);
          folder.move_aside(name);
          folder.write(name, contents_under(name, file));
          document["files"].push_back(name);
        }
      });
  folder.write(kSamplesFile, format_json(document) + "\n");
  arguments.print(document, samples_summary(document));
  arguments.note(fmt::format("Wrote {} and {} more files", (folder.path() / kSamplesFile).string(),
                             document["files"].size()));
  return 0;
}

int check_command(const Arguments& arguments) {
  const Study study = arguments.open();
  const Json document = check_document(study, check_plugin(*study.instance.problem, study.plan));
  arguments.print(document, check_summary(document));
  for (const Json& fault : document["faults"]) print_to_stderr("fault: " + for_terminal(fault) + "\n");
  return document["faults"].empty() ? 0 : exit_status(Ending::kFailed);
}

}  // namespace mlqmc::engine::cli

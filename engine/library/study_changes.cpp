#include "engine/library/study_changes.hpp"

#include <nlohmann/json.hpp>

#include "common/json/key_check.hpp"
#include "engine/checkpoint/store.hpp"
#include "engine/layers/mixed_inputs.hpp"
#include "engine/study/layers.hpp"
#include "engine/study/statistic_options.hpp"

namespace mlqmc {

Json with_settings(Json study, const Settings& settings) {
  Json changes = settings.estimator.empty() ? Json::object() : parse_json(settings.estimator);
  if (!changes.is_object()) throw std::invalid_argument("estimator: must be a JSON object");
  for (const auto& [key, value] :
       {std::pair{"tolerance", settings.tolerance}, {"relative_tolerance", settings.relative_tolerance}}) {
    if (value != 0) changes[key] = value;
  }
  if (study["estimator"].is_null()) study["estimator"] = Json::object();
  if (changes.contains("tolerance") || changes.contains("relative_tolerance")) {
    for (const char* key : {"tolerance", "relative_tolerance"}) study["estimator"].erase(key);
  }
  study["estimator"].update(changes);
  return study;
}

Json read_added_keys(const std::string& keys) {
  schema::Type allowed = study_keys();
  std::erase_if(allowed.keys, [](const schema::Key& key) {
    return key.name == "plugin" || key.name == "problem" || key.name == "statistics" ||
           key.name == "estimator";
  });
  return check_keys(Setting::parse(keys, ""), allowed).json();
}

void check_statistics(const Study& study, const Setting& document) {
  Mixing mixing = mixing_of(*study.instance.problem);
  if (const auto statistics = document.find("statistics"))
    require_distributions(study, read_statistics(*statistics, mixing));
}

Study with_new_layers(const Study& study, const Setting& document) {
  const Instance& old = study.instance;
  Instance instance{add_layers(study.base, document), old.parameters, old.details, old.incidental_keys};
  Plan plan(*instance.problem, {}, available_resources().memory_bytes, study.problem_bytes);
  Study layered{std::move(instance), std::move(plan),     document,
                study.as_written,    study.problem_bytes, study.base};
  check_statistics(layered, document);
  return layered;
}

Study reopen(const Study& study, const Json& added, const std::filesystem::path& study_folder,
             const RunContext& context) {
  Json written = parse_json(study.as_written);
  written.update(added);
  if (const auto statistics = study.document.find("statistics")) written["statistics"] = statistics->json();
  Json document = written;
  Json tolerances = Json::object();
  for (const char* key : {"tolerance", "relative_tolerance"}) {
    if (!document["estimator"].contains(key)) continue;
    tolerances[key] = document["estimator"][key];
    document["estimator"].erase(key);
  }
  Study reopened = open_study(document, study_folder, available_resources(), context);
  Json filled = reopened.document.json();
  filled["estimator"].update(tolerances);
  reopened.document = Setting(std::move(filled), "");
  reopened.as_written = format_json(written);
  return reopened;
}

std::optional<Study> reopen_for_output(const Study& study, const std::filesystem::path& study_folder,
                                       const std::filesystem::path& output, bool resume) {
  const std::optional<Checkpoint> checkpoint = resume ? find_checkpoint(output) : std::nullopt;
  if (!checkpoint && !study.plan.declared().records_samples) return std::nullopt;
  return reopen(study, Json::object(), study_folder,
                {checkpoint ? checkpoint->identity.filled : "", output / kWorkFolder, resume});
}

void describe_own_problem(Study& study, const std::string& parameters) {
  const Json names{{"plugin", "function"}, {"problem", parse_json(parameters)}};
  if (!names["problem"].is_object()) throw std::invalid_argument("parameters: must be a JSON object");
  Json written = parse_json(study.as_written);
  Json filled = study.document.json();
  for (Json* document : {&written, &filled}) document->update(names);
  study.as_written = format_json(written);
  study.document = Setting(std::move(filled), "");
}

}  // namespace mlqmc

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "command_line.hpp"
#include "fields.hpp"
#include "plugins/help/shipped_plugin.hpp"
#include "plugins/readers/foreign_words.hpp"
#include "problems/command/problem.hpp"
#include "problems/inputs/distribution_reader.hpp"

namespace mlqmc::plugins {
namespace {

schema::Type command_keys() {
  using namespace schema;
  using enum Reduction;
  const Type paths = either({text(), list(text())}).called("a path in quotes, or a list of those");
  const Type output =
      object({{"file", text(),
               "In the model's folder; by default the standard output. With no other key, it holds just the "
               "number."},
              {"pattern", text(), "A regular expression. The number is the group of its last match."},
              {"key", text(), "Instead, a JSON key. Dots lead into objects and lists."},
              {"column", text(), "Instead, a table's heading. The number is in the last row."},
              {"array", text(), "Instead, the name of a scalar array in a VTU file."},
              {"reduce", choice({{"sum", kSum}, {"mean", kMean}, {"min", kMin}, {"max", kMax}}),
               "How the array's values give one number, with no weights."}});
  return object(
      {{"run", list(text(), 1), "The program and its arguments. There is no shell.", kRequired},
       {"files", paths, "Files and folders to copy into the evaluation's folder."},
       {"templates", paths,
        "Files to copy with each {{name}} filled in from the inputs and the level's config."},
       {"inputs", by_name(distribution_keys()),
        "Uncertain numbers by name, the most influential first. Required if there are no fields."},
       {"fields", by_name(field_target_keys()), "Random fields that the program reads from files, by name."},
       levels_key(
           "command",
           {"config", by_name(anything()), "Values for the templates and for inputs.json; by default {}."},
           "rough seconds"),
       {"outputs", by_name(output).with_rule(R"({"minProperties": 1})"), "The numbers to read, by name.",
        kRequired},
       finest_is_exact_key(),
       {"timeout_seconds", number(1e-3, 2e6), "The longest that one evaluation may take.", 3600},
       {"retries", whole(0, 100), "How often a failed evaluation is tried again, with the same inputs.", 3}});
}

std::vector<std::string> names_in(const Setting& setting, std::string_view example) {
  if (setting.is_object() && !setting.keys().empty()) return setting.keys();
  setting.fail(fmt::format("must have at least one entry by name, as in {}", example));
}

/// A study with fields may have none.
std::vector<Input> read_inputs(const Setting& problem) {
  std::vector<Input> all;
  const auto fields = problem.find("fields");
  if (fields && !fields->keys().empty() && problem.object_at("inputs").keys().empty()) return all;
  const Setting inputs = problem.at("inputs");
  for (const std::string& name : names_in(inputs, R"({"rate": {"normal": {"mean": 2, "variance": 0.1}}})"))
    all.push_back({name, read_distribution(inputs.at(name))});
  return all;
}

OutputReader read_array(const Setting& output) {
  for (const char* other : {"pattern", "key", "column"}) output.exclude("array", other);
  const auto reduce = output.find("reduce");
  return array_reader(output.at("file").text(), output.at("array").text(),
                      reduce ? reduce->choice<Reduction>() : Reduction::kOnlyValue);
}

OutputReader read_output_reader(const Setting& output) {
  if (output.find("array") || output.find("reduce")) return read_array(output);
  output.exclude("key", "pattern");
  for (const char* other : {"pattern", "key"}) output.exclude("column", other);
  for (const auto& [key, make_reader] :
       {std::pair{"pattern", &pattern_reader}, {"key", &key_reader}, {"column", &column_reader}}) {
    const auto place = output.find(key);
    if (!place) continue;
    if (place->text().empty()) place->fail("must not be empty");
    return place->with_path([&, make = make_reader] { return make(place->text()); });
  }
  return whole_text_reader();
}

std::vector<Output> read_outputs(const Setting& outputs) {
  std::vector<Output> all;
  for (const std::string& name : names_in(outputs, R"x({"y": {"pattern": "y = (\\S+)"}})x")) {
    const Setting output = outputs.at(name);
    const auto file = output.find("file");
    if (file && !stays_inside(file->text()))
      file->fail("must be a relative path within the model's folder, since evaluations run side by side");
    // nlohmann::json sorts the keys, so their order in the study does not change the definition.
    all.push_back({name, file ? file->text() : kStandardOutputFile, read_output_reader(output),
                   nlohmann::json(output.json()).dump()});
  }
  return all;
}

/// The inputs, and the keys that the config of every level has.
std::vector<std::string> placeholder_names(const Setting& problem) {
  std::vector<std::string> names = problem.at("inputs").keys();
  if (!problem.find("levels")) return names;
  const std::vector<Setting> levels = problem.at("levels").one_or_more();
  std::map<std::string, std::size_t> counts;
  for (const Setting& level : levels) {
    const Setting config = level.at("config");
    for (const std::string& key : config.keys()) {
      if (problem.at("inputs").find(key))
        config.fail(fmt::format("\"{}\" is the name of an input too; rename one of them", key));
      if (++counts[key] == levels.size()) names.push_back(key);
    }
  }
  return names;
}

std::vector<Setting> paths_in(const Setting& problem, const std::string& key) {
  const auto paths = problem.find(key);
  return paths ? paths->one_or_more() : std::vector<Setting>();
}

ModelFiles read_files(const Setting& problem, const std::filesystem::path& folder) {
  ModelFiles files(folder);
  const std::vector<std::string> names = placeholder_names(problem);
  for (const Setting& file : paths_in(problem, "files"))
    file.with_path([&, path = file.text()] { files.add_copy(path); });
  for (const Setting& file : paths_in(problem, "templates"))
    file.with_path([&, path = file.text()] { files.add_template(path, names); });
  return files;
}

Instance create(const Setup& setup) {
  const Setting problem =
      check_keys(Setting::parse(setup.parameters, "problem"), command_keys(), foreign_words());
  Parameters parameters{.inputs = read_inputs(problem),
                        .levels = read_external_levels(problem),
                        .outputs = read_outputs(problem.at("outputs")),
                        .files = read_files(problem, setup.folder),
                        .timeout_seconds = problem.at("timeout_seconds").number(),
                        .retries = problem.at("retries").integer(),
                        .work_folder = setup.work_folder,
                        .resuming = setup.resuming,
                        .interrupted = [ask = setup.interrupted] { return ask != nullptr && ask() != 0; }};
  parameters.finest_is_exact = problem.at("finest_is_exact", parameters.levels.size() == 1).boolean();
  read_fields(problem, setup.folder, parameters);
  read_command_line(problem.at("run"), setup.folder, parameters);
  const Json details{{"program", parameters.command.program.string()}};
  return {.problem = make_command_problem(std::move(parameters)),
          .parameters = problem.json_text(),
          .details = format_json(details),
          .incidental_keys = {"timeout_seconds", "retries"}};
}

}  // namespace
}  // namespace mlqmc::plugins

MLQMC_SHIPPED_PLUGIN("command", mlqmc::plugins::create, mlqmc::plugins::command_keys(),
                     "Your own program, run in a fresh folder for each evaluation.")

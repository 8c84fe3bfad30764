#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "command_line.hpp"
#include "fields.hpp"
#include "outputs.hpp"
#include "plugins/help/shipped_plugin.hpp"
#include "plugins/readers/arrays.hpp"
#include "plugins/readers/foreign_words.hpp"
#include "problems/command/environment.hpp"
#include "problems/command/problem.hpp"
#include "problems/inputs/distribution_reader.hpp"
#include "templates.hpp"

namespace mlqmc::plugins {
namespace {

schema::Type command_keys() {
  using namespace schema;
  const Type paths = either({text(), list(text())}).called("a path in quotes, or a list of those");
  return object(
      {{"run", list(text(), 1), "The program and its arguments. There is no shell.", kRequired},
       {"files", paths, "Files and folders to copy into the evaluation's folder."},
       {"templates", paths,
        "Files to copy with each {{name}} or {{name:width}} filled in from the inputs and the level's "
        "config."},
       {"inputs", by_name(distribution_keys()),
        "Uncertain numbers by name, the most influential first. Required if there are no fields."},
       {"fields", by_name(field_target_keys()), "Random fields that the program reads from files, by name."},
       {"arrays", arrays_keys(), "Data of a field's last mesh or of rasters, for the fields' expressions."},
       levels_key(
           "command",
           {"config", by_name(anything()), "Values for the templates and for inputs.json; by default {}."},
           "rough seconds"),
       {"outputs", by_name(output_keys()).with_rule(R"({"minProperties": 1})"),
        "The numbers to read, by name.", kRequired},
       {"success", success_keys(), "What a good evaluation must show, if its exit status does not tell."},
       finest_is_exact_key(),
       {"timeout_seconds", number(1e-3, 2e6), "The longest that one evaluation may take.", 3600},
       {"retries", whole(0, 100), "How often a failed evaluation is tried again, with the same inputs.", 3}});
}

std::vector<std::string> names_in(const Setting& setting, std::string_view example) {
  if (setting.is_object() && !setting.keys().empty()) return setting.keys();
  setting.fail(fmt::format("must have at least one entry by name, as in {}", example));
}

bool has_whole_values(const Setting& input) {
  constexpr double kLargestExact = 0x1p53;
  const auto is_whole = [](const Json& value) {
    return value.is_number_integer() && std::abs(value.get<double>()) <= kLargestExact;
  };
  const auto discrete = input.find("discrete");
  return input.find("integer") || (discrete && std::ranges::all_of(discrete->at("values").json(), is_whole));
}

/// A study with fields may have none.
std::vector<Input> read_inputs(const Setting& problem) {
  std::vector<Input> all;
  const auto fields = problem.find("fields");
  if (fields && !fields->keys().empty() && problem.object_at("inputs").keys().empty()) return all;
  const Setting inputs = problem.at("inputs");
  for (const std::string& name : names_in(inputs, R"({"rate": {"normal": {"mean": 2, "variance": 0.1}}})"))
    all.push_back({name, read_distribution(inputs.at(name)), has_whole_values(inputs.at(name))});
  return all;
}

std::vector<Output> read_outputs(const Setting& outputs) {
  std::vector<Output> all;
  for (const std::string& name : names_in(outputs, R"x({"y": {"pattern": "y = (\\S+)"}})x"))
    all.push_back(read_output(outputs.at(name), name));
  return all;
}

ModelFiles read_files(const Setting& problem, const std::filesystem::path& folder) {
  ModelFiles files(folder);
  const auto paths = problem.find("files");
  for (const Setting& file : paths ? paths->one_or_more() : std::vector<Setting>())
    file.with_path([&, path = file.text()] { files.add_copy(path); });
  return files;
}

void warn_of_bound_threads(const Setup& setup, Parameters& parameters) {
  const char* variable = thread_binding_variable();
  if (variable == nullptr || setup.threads < 2) return;
  parameters.warnings.push_back(
      fmt::format("{} is set. If the program uses OpenMP, all evaluations that run side by side bind "
                  "themselves to the same cores. To avoid that, set OMP_PROC_BIND=false.",
                  variable));
}

Instance create(const Setup& setup) {
  const Setting problem =
      check_keys(Setting::parse(setup.parameters, "problem"), command_keys(), foreign_words());
  Parameters parameters{.inputs = read_inputs(problem),
                        .levels = read_external_levels(problem),
                        .outputs = read_outputs(problem.at("outputs")),
                        .success = read_success(problem),
                        .files = read_files(problem, setup.folder),
                        .timeout_seconds = problem.at("timeout_seconds").number(),
                        .retries = problem.at("retries").integer(),
                        .work_folder = setup.work_folder,
                        .resuming = setup.resuming,
                        .interrupted = [ask = setup.interrupted] { return ask != nullptr && ask() != 0; }};
  parameters.finest_is_exact = problem.at("finest_is_exact", parameters.levels.size() == 1).boolean();
  read_templates(problem, setup.folder, parameters);
  read_fields(problem, setup.folder, parameters);
  read_command_line(problem.at("run"), setup.folder, parameters);
  warn_of_bound_threads(setup, parameters);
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

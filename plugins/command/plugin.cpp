#include "mlqmc/plugin.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "command_line.hpp"
#include "fields.hpp"
#include "problems/command/problem.hpp"
#include "problems/inputs/distribution_reader.hpp"

namespace mlqmc::command {
namespace {

constexpr const char* kHelp = R"(Your own program, run in a fresh folder for each evaluation.

run                      The program and its arguments, as a list. There is no shell.
files = []               Files and folders to copy into that folder.
templates = []           Likewise, with each {{name}} filled in from the inputs and the level's config.
                         The folder also has both in inputs.json.
inputs = {}              By name, a distribution such as {"normal": {"mean", "variance"}}: normal,
                         lognormal, uniform, loguniform, triangular, beta or gamma.
fields.NAME.field        A Matérn field, as in the matern plugin. Its expressions may name the inputs.
fields.NAME.meshes       One for each level, or one for all: a VTU, Gmsh or Medit file, or a table of points.
fields.NAME.file         To write in that folder: a .vtu is the mesh with the field, a .csv has the points
                         and their values, and any other file just the values.
fields.NAME.array = NAME
fields.NAME.place = cells  Or vertices.
fields.NAME.of           field, for u; or coefficient, for e^u. That is the default with "lognormal".
outputs                  By name, a "file" = the standard output, and in it a "pattern", a JSON "key",
                         the last row of a "column", or an "array" of a VTU file with a way to "reduce"
                         it: sum, mean, min or max. With none of these, it holds just the number.
levels = [{}]            From coarse to fine, each with a "config" = {}, a "cost" = 2^level in rough
                         seconds, and a "resolution" = 2^-level, such as its cell size.
levels[].unresolved      What a level is too coarse for: a "reason", an optional "output", and a bound on
                         that bias, "absolute" or "relative". With no bound, the level is not trusted.
finest_is_exact          By default true for one level, and else false.
timeout_seconds = 3600   For one evaluation.
retries = 3              Of the same point.
)";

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
  using enum Reduction;
  const auto reduce = output.find("reduce");
  return array_reader(
      output.at("file").text(), output.at("array").text(),
      reduce ? reduce->choice<Reduction>({{"sum", kSum}, {"mean", kMean}, {"min", kMin}, {"max", kMax}})
             : kOnlyValue);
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
    output.allow_keys({"file", "pattern", "key", "column", "array", "reduce"});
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
  const std::vector<Setting> levels = one_or_more(problem.at("levels"));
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
  if (!paths) return {};
  return paths->is_list() ? paths->items() : std::vector{*paths};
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
  const auto problem = Setting::parse(setup.parameters, "problem");
  problem.allow_keys({"run", "files", "templates", "inputs", "fields", "levels", "outputs", "finest_is_exact",
                      "timeout_seconds", "retries"});
  Parameters parameters{.inputs = read_inputs(problem),
                        .levels = read_external_levels(problem),
                        .outputs = read_outputs(problem.at("outputs")),
                        .files = read_files(problem, setup.folder),
                        .timeout_seconds = problem.at("timeout_seconds", 3600).between(1e-3, 2e6),
                        .retries = static_cast<int>(problem.at("retries", 3).whole(0, 100)),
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
}  // namespace mlqmc::command

MLQMC_PLUGIN("command", mlqmc::command::create, mlqmc::command::kHelp)

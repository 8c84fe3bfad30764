#include "fields.hpp"

#include <fmt/format.h>

#include "common/text.hpp"
#include "geometry/mesh/search.hpp"
#include "plugins/readers/arrays.hpp"
#include "plugins/readers/field.hpp"
#include "plugins/readers/observations.hpp"
#include "plugins/readers/transform.hpp"
#include "problems/fem/data_arrays.hpp"

namespace mlqmc::plugins {
namespace {

/// Each level's bounding box must have this share of the diagonal of all levels' box. A table with the
/// centres of two cells has a half.
constexpr double kLeastSpannedShare = 0.4;

/// Where one field is written.
struct FieldTarget {
  Setting setting;
  std::filesystem::path file;
  VtuTemplate::Array array;
  std::vector<std::filesystem::path> meshes;  ///< By level.
  std::vector<PointSet> sets;                 ///< By level.
};

FieldTarget read_target(const Setting& setting, const std::string& name, const std::filesystem::path& folder,
                        Parameters& parameters) {
  const Setting file = setting.at("file");
  FieldTarget target{setting,
                     file.with_path([&, path = file.text()] { return parameters.files.reserve(path); }),
                     {setting.at("array", name).text(), setting.at("place").choice<ArrayPlace>()}};
  if (target.array.name.empty()) setting.at("array").fail("must not be empty");
  const std::vector<Setting> meshes = setting.at("meshes").one_or_more();
  const std::size_t levels = parameters.levels.size();
  if (meshes.size() != levels && meshes.size() != 1) {
    setting.at("meshes").fail(
        fmt::format("has {} files, but problem.levels has {}; give a mesh for each level, or one for all",
                    meshes.size(), levels));
  }
  for (const Setting& mesh : meshes) {
    target.meshes.push_back(folder / mesh.text());
    target.sets.push_back(mesh.with_path(
        [&] { return read_point_set(target.meshes.back(), target.array.place, parameters.warnings); }));
    if (target.sets.size() > 1 && target.sets.back().points.size() < target.sets.end()[-2].points.size())
      mesh.fail("it is smaller than the mesh before; list the meshes from coarse to fine");
  }
  target.meshes.resize(levels, target.meshes[0]);
  target.sets.resize(levels, target.sets[0]);
  return target;
}

/// The points that bound all levels, as the vertices of a mesh with the fewest dimensions that hold them.
Mesh common_outline(const FieldTarget& target) {
  PointSet all;
  for (const PointSet& set : target.sets) {
    all.points.insert(all.points.end(), set.outline.begin(), set.outline.end());
    all.least_dimension = std::max(all.least_dimension, set.least_dimension);
    for (int axis = 0; axis < 3; ++axis)
      all.rounding[axis] = std::max(all.rounding[axis], set.rounding[axis]);
  }
  const double span = norm(bounding_box(all.points).extent());
  for (std::size_t level = 0; level < target.sets.size(); ++level) {
    const double own = norm(bounding_box(target.sets[level].outline).extent());
    if (own > kLeastSpannedShare * span) continue;
    target.setting.at("meshes").fail(fmt::format(
        "{} spans {:.4g}, but all levels together span {:.4g}; they must cover one domain, in one unit",
        target.meshes[level].string(), own, span));
  }
  for (int dimension = all.least_dimension;; ++dimension) {
    if (const auto frame = flat_frame(all.points, dimension, all.rounding))
      return as_collapsed_mesh(all, *frame, dimension);
  }
}

/// The inputs whose names an expression can hold, at their medians.
Variables read_variables(std::span<const Input> inputs, Field& field) {
  Variables variables{.key = "problem.inputs"};
  for (std::size_t k = 0; k < inputs.size(); ++k) {
    if (!is_variable_name(inputs[k].name) || is_reserved_name(inputs[k].name)) continue;
    variables.names.push_back(inputs[k].name);
    variables.values.push_back(inputs[k].distribution.from_uniform(0.5));
    field.variable_inputs.push_back(k);
  }
  return variables;
}

void warn_of_hidden_inputs(const Setting& setting, const FieldParameters& field, Parameters& parameters) {
  std::vector<std::string> used;
  std::vector functions{&field.mean, &field.variance};
  for (const SpatialFunction& term : transform_terms(field)) functions.push_back(&term);
  for (const SpatialFunction* function : functions) {
    for (const auto& piece : function->pieces()) {
      if (const auto* text = std::get_if<std::string>(&piece.formula))
        std::ranges::copy(names_in(*text), std::back_inserter(used));
    }
  }
  for (const Input& input : parameters.inputs) {
    if (!is_reserved_name(input.name) || std::ranges::count(used, input.name) == 0) continue;
    parameters.warnings.push_back(
        fmt::format("{}: \"{}\" here is the coordinate, constant or function, and not the input of that "
                    "name. Rename the input if you meant it.",
                    setting.path(), input.name));
  }
}

std::uint64_t field_fingerprint(const FieldTarget& target, const Variables& variables,
                                const Kriging* observations) {
  Fingerprint all;
  all << std::span(target.file.native()) << std::span(target.array.name) << target.array.place;
  for (const std::filesystem::path& mesh : target.meshes) all << std::span(MappedFile(mesh).bytes());
  for (const auto& array : variables.arrays) {
    if (array->raster) all << std::span(MappedFile(array->source).bytes());
  }
  if (observations != nullptr)
    all << observations->points() << observations->values() << observations->deviations();
  return all.value();
}

/// Observations take their regions from the nearest point of the last level.
std::shared_ptr<const Kriging> read_field_and_observations(const Setting& setting, const Mesh& outline,
                                                           const Variables& variables,
                                                           const std::filesystem::path& folder, Field& field,
                                                           Parameters& parameters) {
  const Mesh& last = field.points.back();
  const auto cells_at = [&](std::span<const Point> points) {
    const PointSearch search(last.vertices);
    std::vector<Index> cells;
    for (const Point& point : points) cells.push_back(search.nearest(point));
    return cells;
  };
  field.parameters.matern = read_correlation(setting, variables);
  const Box bounds = bounding_box(outline.vertices);
  const Point margin = field.parameters.matern.padding(outline.dimension, 1).width;
  const FieldDomain domain{
      &last,     cells_at, {bounds.min - margin, bounds.max + margin}, "check its coordinates, or remove it",
      variables, folder};
  read_moments(setting, domain, field.parameters);
  field.parameters.transform = read_transform(setting, domain, field.parameters);
  if (auto lengths = read_uncertain_lengths(setting, variables); !lengths.empty()) {
    std::vector<InputDistribution> priors;
    for (const std::size_t input : field.variable_inputs)
      priors.push_back(parameters.inputs[input].distribution);
    field.parameters.lengths =
        std::make_shared<const UncertainLengths>(std::move(lengths), outline.dimension, priors);
  }
  const auto observations = setting.find("observations");
  if (!observations) return nullptr;
  if (field.parameters.is_uncertain() || field.parameters.lengths) {
    observations->fail(
        "they would also tell about the inputs in the field's mean or covariance, which only the plugin "
        "matern models; give those without inputs, or leave out the observations");
  }
  return read_observations(*observations, domain, field.parameters, parameters.warnings);
}

Field read_one_field(const Setting& problem, const FieldTarget& target, const std::string& name,
                     const std::filesystem::path& folder, Parameters& parameters) {
  const Setting setting = target.setting.at("field");
  Field field{.name = name};
  field.exponential =
      target.setting.at("of", setting.find("lognormal") ? "coefficient" : "field").choice<bool>();
  const Mesh outline = common_outline(target);
  for (const PointSet& set : target.sets)
    field.points.push_back(as_collapsed_mesh(set, outline.frame, outline.dimension));
  Variables variables = read_variables(parameters.inputs, field);
  read_arrays(problem, target.meshes.back(), folder, variables);
  auto observations = read_field_and_observations(setting, outline, variables, folder, field, parameters);
  warn_of_hidden_inputs(setting, field.parameters, parameters);
  field.fingerprint = field_fingerprint(target, variables, observations.get());

  for (const Mesh& level : field.points) {
    const std::string mesh = target.meshes[field.moments.size()].string();
    field.moments.push_back(target.setting.at("meshes").with_path(
        [&] { return moments_at_vertices(field.parameters, level); }, mesh + ": "));
  }
  field.outline = outline;
  field.set_unit_field(std::move(observations));
  return field;
}

/// Fields that share a file must agree on all but their arrays.
void require_compatible(const FieldTarget& target, const FieldTarget& earlier, bool is_vtu) {
  const auto refuse = [&](const char* remedy) {
    target.setting.fail(fmt::format("it shares its file with {}, so {}", earlier.setting.path(), remedy));
  };
  const auto same_file = [](const auto& a, const auto& b) { return std::filesystem::equivalent(a, b); };
  if (!std::ranges::equal(target.meshes, earlier.meshes, same_file)) refuse("give both the same meshes");
  if (target.array.name == earlier.array.name) refuse("give each an array of its own");
  if (!is_vtu && target.array.place != earlier.array.place) refuse("give both the same place");
}

void add_writers(std::span<const FieldTarget> targets, FieldFile& file) {
  std::string ending = file.place.extension();
  std::ranges::transform(ending, ending.begin(), [](unsigned char c) { return std::tolower(c); });
  std::vector<VtuTemplate::Array> arrays;
  for (const std::size_t field : file.fields) {
    for (const std::size_t earlier : std::span(file.fields).first(arrays.size()))
      require_compatible(targets[field], targets[earlier], ending == ".vtu");
    arrays.push_back(targets[field].array);
  }
  const FieldTarget& first = targets[file.fields[0]];
  for (std::size_t level = 0; level < first.meshes.size(); ++level) {
    std::vector<std::size_t> sizes;
    for (const std::size_t field : file.fields) sizes.push_back(targets[field].sets[level].points.size());
    file.writers.push_back(first.setting.at("file").with_path([&] {
      if (ending == ".vtu") return vtu_writer(first.meshes[level], arrays, sizes);
      if (first.array.place == ArrayPlace::kCells) require_cell_count(first.meshes[level], sizes[0]);
      return ending == ".csv" ? csv_writer(first.sets[level], arrays) : values_writer();
    }));
  }
}

}  // namespace

schema::Type field_target_keys() {
  using namespace schema;
  return object(
      {{"field", field_keys(), "The Gaussian field u. Its expressions may name the inputs.", kRequired},
       {"meshes", one_or_list(text()),
        "A VTU, Gmsh or Medit file or a table of points for each level, or one for all.", kRequired},
       {"file", text(), "To write in the evaluation's folder: a .vtu, a .csv, or else just the values.",
        kRequired},
       {"array", text(), "The field's name in that file; by default its name here."},
       {"place", choice({{"cells", ArrayPlace::kCells}, {"vertices", ArrayPlace::kVertices}}),
        "At the mean of each cell's corners, or at all nodes. A table has just its points.", "cells"},
       {"of", choice({{"field", false}, {"coefficient", true}}),
        "Whether to write u or e^u; by default e^u only with lognormal. A transform replaces u in both."}});
}

void read_fields(const Setting& problem, const std::filesystem::path& study_folder, Parameters& parameters) {
  const auto fields = problem.find("fields");
  if (!fields) return;
  std::vector<FieldTarget> targets;
  std::vector<FieldFile>& files = parameters.field_files;
  for (const std::string& name : fields->keys()) {
    const FieldTarget& target =
        targets.emplace_back(read_target(fields->at(name), name, study_folder, parameters));
    if (std::ranges::count(files, target.file, &FieldFile::place) == 0) files.push_back({target.file});
    std::ranges::find(files, target.file, &FieldFile::place)->fields.push_back(parameters.fields.size());
    parameters.fields.push_back(read_one_field(problem, target, name, study_folder, parameters));
  }
  for (FieldFile& file : files) add_writers(targets, file);
}

}  // namespace mlqmc::plugins

#include "plugins/readers/arrays.hpp"

#include <fmt/core.h>

#include "common/expression/expression_check.hpp"
#include "common/text.hpp"
#include "problems/fem/data_arrays.hpp"

namespace mlqmc::plugins {
namespace {

void check_array_name(const Setting& array, const std::string& name, const Variables& variables) {
  if (!is_variable_name(name))
    array.fail("expressions could not name this; use up to 64 letters, digits and _, with no digit first");
  if (is_reserved_name(name) || name == "t")
    array.fail(fmt::format("\"{}\" has a meaning of its own in expressions; choose another name", name));
  if (std::ranges::count(variables.names, name) > 0)
    array.fail(fmt::format("{} has this name too; choose another", variables.key));
}

void find_value_range(const Setting& setting, DataArray& array) {
  array.low = array.fill.value_or(kInfinity);
  array.high = array.fill.value_or(-kInfinity);
  for (const double value : array.raster ? array.raster->values : array.mesh->values(array.position)) {
    array.low = std::fmin(array.low, value);
    array.high = std::fmax(array.high, value);
  }
  if (array.low > array.high) setting.fail(array.source + " has no data anywhere; export it again");
}

}  // namespace

schema::Type arrays_keys() {
  using namespace schema;
  return by_name(object({{"array", text(), "The name of an array of the mesh file's cells or vertices."},
                         {"file", text(), "Instead, a raster in ESRI's ASCII format: a function of x and y."},
                         {"fill", number(), "The value where there is no data; by default that is refused."}})
                     .with_one_of({"array", "file"})
                     .called(R"({"array": NAME} or {"file": RASTER})")
                     .shared_as("array"));
}

void read_arrays(const Setting& problem, const std::optional<std::filesystem::path>& mesh,
                 const std::filesystem::path& folder, Variables& variables) {
  const auto given = problem.find("arrays");
  if (!given) return;
  std::vector<DataArray> arrays;
  std::vector<std::string> in_mesh;
  for (const std::string& name : given->keys()) {
    const Setting setting = given->at(name);
    check_array_name(setting, name, variables);
    DataArray& array = arrays.emplace_back(DataArray{.name = name, .position = in_mesh.size()});
    if (const auto fill = setting.find("fill")) array.fill = fill->number();
    if (setting.which_key("its source") == "file") {
      array.source = (folder / setting.at("file").text()).string();
      array.raster = setting.at("file").with_path([&] {
        return std::make_shared<RasterData>(parse_esri_raster(read_file(array.source), array.source));
      });
      continue;
    }
    if (!mesh) setting.at("array").fail(R"(the domain is no mesh file; give a raster as "file" instead)");
    in_mesh.push_back(setting.at("array").text());
    array.source = fmt::format("the array \"{}\" of {}", in_mesh.back(), mesh->string());
  }
  std::shared_ptr<const MeshArrays> on_mesh;
  if (!in_mesh.empty())
    on_mesh = given->with_path([&] { return std::make_shared<MeshArrays>(*mesh, in_mesh); });
  for (DataArray& array : arrays) {
    if (!array.raster) array.mesh = on_mesh;
    find_value_range(given->at(array.name), array);
    variables.arrays.push_back(std::make_shared<DataArray>(std::move(array)));
  }
}

}  // namespace mlqmc::plugins

#include "geometry_source.hpp"

#include <fmt/core.h>

#include "geometry/meshing/geometry_levels.hpp"

namespace mlqmc::plugins {

MeshSource read_geometry(const Setting& domain, const std::filesystem::path& folder,
                         std::vector<std::string>& notes) {
  const Setting geometry = domain.at("geometry");
  const std::filesystem::path file = std::filesystem::absolute(folder / geometry.text());
  const auto given = domain.find("cell_size");
  const double cell_size = given ? given->number() : kInfinity;
  std::optional<LengthUnit> unit;
  if (const auto name = domain.find("unit")) unit = name->choice<LengthUnit>();
  const bool nested = domain.at("nested").boolean();
  const auto levels = geometry.with_path(
      [&] { return std::make_shared<GeometryLevels>(file, cell_size, unit, notes, nested); });
  const int dimension = levels->mesh(0).dimension;
  std::vector<double> growth{1};
  while (growth.back() < kMostCells) growth.push_back(std::ldexp(growth.back(), dimension));
  return {[levels](int level) { return levels->mesh(level); },
          [name = (folder / geometry.text()).string()](int level) {
            return fmt::format("{} on level {}", name, level);
          },
          growth, nested ? Meshing::kBisected : Meshing::kGenerated,
          [levels](int level) { return levels->parents(level); }};
}

}  // namespace mlqmc::plugins

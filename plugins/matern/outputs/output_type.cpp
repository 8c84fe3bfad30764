#include "plugins/matern/outputs/output_type.hpp"

#include <fmt/core.h>

#include "common/json/suggestion.hpp"

namespace mlqmc::plugins {

const WellParameters* OutputStudy::well_at(const Point& point) const {
  // A point is at a well within this many cell sizes of it, or within this share of its radius.
  constexpr double kAtWell = 1e-6;
  constexpr double kInsideWall = 0.999;
  if (mesh->dimension == 1 || wells.empty()) return nullptr;
  const double least = kAtWell * norm(mesh->cell_simplex(0).bounds().extent());
  for (const WellParameters& well : wells) {
    const Point axis = well_axis(well.from, well.to);
    const Point nearest =
        well.from + std::clamp(dot(point - well.from, axis), 0.0, norm(well.to - well.from)) * axis;
    if (well.pumping.constant() != 0 && norm(point - nearest) < std::max(least, kInsideWall * well.radius))
      return &well;
  }
  return nullptr;
}

const WellParameters& OutputStudy::well_named(const Setting& name) const {
  const std::string label = read_label(name);
  const auto well = std::ranges::find(wells, label, &WellParameters::name);
  if (well != wells.end()) return *well;
  std::vector<std::string> names;
  std::ranges::transform(wells, std::back_inserter(names), &WellParameters::name);
  name.fail(fmt::format(
      "no well named \"{}\"{}", label,
      names.empty() ? "; add it to problem.diffusion.wells" : suggest(label, names, "the study has:")));
}

void OutputStudy::warn_without_near_fields(const Setting& output, std::string_view fault) const {
  if (discretization.well_near_fields) return;
  warnings->push_back(
      fmt::format("{}: this run keeps the wells of release 0.2, with which {}. The error "
                  "bar may not show that; start a new run to be sure.",
                  output.path(), fault));
}

std::vector<schema::Option>& output_types() {
  static std::vector<schema::Option> types;
  return types;
}

bool register_output(std::string name, OutputType type, std::string help, std::vector<schema::Key> keys) {
  const auto place = std::ranges::lower_bound(output_types(), name, {}, &schema::Option::name);
  output_types().insert(place, {std::move(name), type, std::move(help), std::move(keys)});
  return true;
}

}  // namespace mlqmc::plugins

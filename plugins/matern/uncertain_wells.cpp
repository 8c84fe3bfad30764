#include "uncertain_wells.hpp"

#include <fmt/core.h>

#include "problems/diffusion/wells/well_points.hpp"

namespace mlqmc::plugins {
namespace {

/// A screen ends in the domain if the point beyond it by this share of its length lies there.
constexpr double kBeyondScreen = 1e-2;
constexpr double kInsideCell = 1e-6;

bool ends_in_domain(const WellParameters& well, PointLocator& locator) {
  const Point beyond = kBeyondScreen * (well.to - well.from);
  return std::min(locator(well.from - beyond).outside, locator(well.to + beyond).outside) <= kInsideCell;
}

/// The cells must be no larger than this for the head at a point: its distance from the well. On the well
/// itself, it is the screen's length.
double needed_cell_size(const WellParameters& well, const Point& at) {
  const Point axis = well_axis(well.from, well.to);
  const double length = norm(well.to - well.from);
  const double distance = norm(at - well.from - std::clamp(dot(at - well.from, axis), 0.0, length) * axis);
  return distance <= well.radius ? length : distance;
}

}  // namespace

void check_wells_in_uncertain_media(const Setting& diffusion, EquationParameters& equation) {
  for (WellParameters& well : equation.wells) {
    const Point along = well_axis(well.from, well.to);
    for (std::size_t axis = 0; axis < equation.anisotropy.size(); ++axis) {
      const bool is_across = along[(axis + 1) % 3] != 0 || along[(axis + 2) % 3] != 0;
      well.has_uncertain_medium |= is_across && equation.anisotropy[axis].is_uncertain();
    }
    if (!well.has_uncertain_medium) continue;
    const Setting own = diffusion.at("wells").at(well.name);
    if (equation.water_table && well.radius > 0)
      own.at("radius").fail(
          "a well that may run dry needs numbers for diffusion.anisotropy; give those, or remove this");
    if (well.is_screen() && diffusion.at("anisotropy").is_object())
      own.fail(
          "a screen's rate cannot be shared between regions whose anisotropy across it names parameters; "
          "give numbers for those axes, or one list for all regions");
  }
}

void distrust_levels_near_wells(const Mesh& level_0, DiffusionParameters& parameters) {
  if (level_0.dimension == 1 || !parameters.equation || !parameters.equation->has_uncertain_anisotropy())
    return;
  const LevelLayout& levels = parameters.levels;
  PointLocator locator(level_0);
  for (const WellParameters& well : parameters.equation->wells) {
    if (well.pumping.constant() == 0 || !(well.has_uncertain_medium || ends_in_domain(well, locator)))
      continue;
    double refinement = 0;
    for (const QuantityOfInterest& output : parameters.outputs) {
      if (!output.head_at) continue;
      const Point extent = cell_extent(level_0, locator(*output.head_at).cell, Matern().axes);
      refinement = std::max(refinement, std::ranges::max(extent) / needed_cell_size(well, *output.head_at));
    }
    int level = 0;
    while (level < levels.levels() && refinement * levels.resolution(level) > levels.resolution(0)) ++level;
    if (level == 0 || levels.exact_levels) continue;
    parameters.unresolved.push_back(
        {.level = level - 1,
         .absolute = kInfinity,
         .reason = fmt::format("the heads near the well \"{}\" under an uncertain anisotropy", well.name)});
  }
}

}  // namespace mlqmc::plugins

// Whether a particle from a point reaches a well in time.
#include "plugins/matern/outputs/captured.hpp"

#include <fmt/format.h>

#include "problems/diffusion/transport/capture.hpp"

namespace mlqmc::plugins {
namespace {

Observer observe_capture(const Point& from, const CaptureParameters& parameters, const std::string& name,
                         const SpaceContext& on, const FlowContext& flow) {
  const Mesh& mesh = on.space->mesh();
  const Location start = particle_start(mesh, on.locator, from);
  require_near_mesh(start, name, "from");
  const auto capture = std::make_shared<const Capture>(parameters, mesh, *flow.equation, *flow.rates);
  const auto porosity = [capture](const ParticleFlux& particles) {
    return capture->porosity().of(particles.parameters, *particles.scratch);
  };
  const auto value = [=, &mesh](const FlowState& state, const ParticleFlux& particles) {
    const auto ends =
        track_particles(*particles.flux, porosity(particles), start,
                        [&](Index, std::size_t, double time) { return time <= capture->within(); });
    Pack captured;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      captured[lane] =
          capture->is_in_well(ends[lane], lane, state) && ends[lane].time <= capture->within() ? 1 : 0;
      if (ends[lane].fate != ParticleEnd::Fate::kCirculates) continue;
      particles.parameters.errors->fail(
          lane,
          fmt::format("problem.outputs.{}: the particle circles near {}, where the mesh does not resolve a "
                      "nearly stagnant flow. Start from a finer mesh, or move the particle",
                      name, mesh.format_point(mesh.cell_centroid(ends[lane].cell))));
    }
    return captured;
  };
  return {value, [=](const ParticleFlux& particles, std::size_t lane) {
            std::vector<PathPoint> points;
            track_particle(*particles.flux, porosity(particles), start, lane, &points);
            return points;
          }};
}

QuantityOfInterest read_captured(const Setting& output, OutputStudy& study) {
  const Point from = read_point(output.at("from"), *study.mesh, study.locator);
  const CaptureParameters capture = read_capture(output, "well", study);
  if (output.at("log").boolean())
    output.at("log").fail("this output is 0 or 1, and so has no logarithm; remove this");
  return {.follows_particle = true,
          .is_irregular = true,
          .functions = {capture.porosity},
          .scale_errors = {.conductivity = 1, .travel_time = 1},
          .observe = [=](const QuantityOfInterest& own, const SpaceContext& on, const FlowContext& flow) {
            return observe_capture(from, capture, own.name, on, flow);
          }};
}

const bool kHasCaptured = register_output(
    "captured", {read_captured}, "1 if water from a point reaches a well in time, and else 0.",
    {{"from", point_type(), "Where the particle starts.", schema::kRequired},
     {"well", label_type(), "Its name.", schema::kRequired},
     {"within", schema::positive(), "The time that it may take; by default any."},
     {"porosity", regional_formula_type(), "For `within`. In a plan view, times the thickness."}});

}  // namespace

CaptureParameters read_capture(const Setting& given, const char* well_key, OutputStudy& study) {
  CaptureParameters capture{
      static_cast<std::size_t>(&study.well_named(given.at(well_key)) - study.wells.data())};
  study.warn_without_near_fields(given,
                                 "a particle may miss a well whose capture zone is narrower than the cells");
  if (const auto within = given.find("within")) {
    capture.within = within->number();
    if (!given.find("porosity"))
      given.fail(R"(the time that water takes depends on the "porosity"; give that)");
  }
  if (const auto porosity = given.find("porosity"))
    capture.porosity =
        read_function(*porosity, *study.variables, *study.mesh, SpatialFunction::Range::kPositive);
  return capture;
}

}  // namespace mlqmc::plugins

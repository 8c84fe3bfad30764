// The time that a particle takes from a point until it leaves the domain or reaches a well.
#include <fmt/format.h>

#include "plugins/matern/outputs/output_type.hpp"

namespace mlqmc::plugins {
namespace {

class TravelTime {
 public:
  TravelTime(const QuantityOfInterest& output, const Point& from, const SpaceContext& on)
      : name_(output.name),
        mesh_(&on.space->mesh()),
        start_(particle_start(*mesh_, on.locator, from)),
        porosity_(output.functions[0], *mesh_) {
    require_near_mesh(start_, name_, "from");
  }

  Pack operator()(const ParticleFlux& particles) const {
    const auto ends = track_particles(*particles.flux, porosity_of(particles), start_);
    Pack times;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const ParticleEnd& end = ends[lane];
      times[lane] = end.time;
      if (end.fate != ParticleEnd::Fate::kArrived) particles.parameters.errors->fail(lane, failure(end));
    }
    return times;
  }

  [[nodiscard]] std::vector<PathPoint> path(const ParticleFlux& particles, std::size_t lane) const {
    std::vector<PathPoint> points;
    track_particle(*particles.flux, porosity_of(particles), start_, lane, &points);
    return points;
  }

 private:
  [[nodiscard]] Porosity porosity_of(const ParticleFlux& particles) const {
    return porosity_.of(particles.parameters, *particles.scratch);
  }

  [[nodiscard]] std::string failure(const ParticleEnd& end) const {
    const std::string place = mesh_->format_point(mesh_->cell_centroid(end.cell));
    const std::string cause =
        end.fate == ParticleEnd::Fate::kAtRest
            ? "the water does not move where it starts. Start it away from water divides and closed corners, "
              "and check that something drives a flow"
        : end.fate == ParticleEnd::Fate::kTrapped
            ? fmt::format(
                  "no water flows on from the cell at {}. If a negative source draws it there, state "
                  "that as a well or a boundary",
                  place)
            : fmt::format(
                  "it circles near {}, where the mesh does not resolve a nearly stagnant flow. Start "
                  "from a finer mesh, or move the particle",
                  place);
    return fmt::format("problem.outputs.{}: the particle never arrives, since {}", name_, cause);
  }

  std::string name_;
  const Mesh* mesh_;
  Location start_;
  CellPorosity porosity_;
};

QuantityOfInterest read_travel_time(const Setting& output, OutputStudy& study) {
  const Point from = read_point(output.at("from"), *study.mesh, study.locator);
  if (const WellParameters* well = study.well_at(from)) {
    output.at("from").fail(
        fmt::format("the point is in the well \"{}\", where the flow has no direction; start the "
                    "particle beside the well",
                    well->name));
  }
  if (std::ranges::any_of(study.wells, [](const auto& well) { return well.pumping.constant() != 0; }))
    study.warn_without_near_fields(
        output, "a particle may miss a well whose capture zone is narrower than the cells");
  return make_travel_time(from, read_function(output.at("porosity"), *study.variables, *study.mesh,
                                              SpatialFunction::Range::kPositive));
}

const bool kHasTravelTime = register_output(
    "travel_time", {read_travel_time}, "The time from a point to a well or out of the domain.",
    {{"from", point_type(), "Where the particle starts.", schema::kRequired},
     {"porosity", regional_formula_type(), "In a plan view, times the thickness.", schema::kRequired}});

}  // namespace

QuantityOfInterest make_travel_time(const Point& from, const SpatialFunction& porosity) {
  const double per_cell = porosity.is_uniform() ? 0 : sizeof(Index) + sizeof(double);
  return {.follows_particle = true,
          .is_irregular = true,  // Its error depends on where in their cells the path runs.
          .functions = {porosity},
          .scale_errors = {.conductivity = 1, .travel_time = 1},
          .bytes = [=](const LevelSize& size, double /*share*/) { return size.mesh.domain_cells * per_cell; },
          .observe =
              [=](const QuantityOfInterest& output, const SpaceContext& on) {
                const auto time = std::make_shared<const TravelTime>(output, from, on);
                return Observer{[=](const ParticleFlux& particles) { return (*time)(particles); },
                                std::bind_front(&TravelTime::path, time)};
              }};
}

}  // namespace mlqmc::plugins

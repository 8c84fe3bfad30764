// The time that a particle takes from a point until it leaves the domain or reaches a well.
#include <fmt/format.h>

#include "problems/diffusion/observer.hpp"

namespace mlqmc {
namespace {

class TravelTime final : public QuantityOfInterest {
 public:
  TravelTime(const OutputParameters& output, const OutputContext& context)
      : name_(output.name),
        mesh_(&context.space->mesh()),
        start_(particle_start(*mesh_, context.locator, output.at)),
        porosity_(output.porosity, *mesh_, mesh_->cell_count(), [&](Index cell) {
          return CellPoint{cell, mesh_->data_point(cell, mesh_->cell_centroid(cell))};
        }) {
    require_near_mesh(start_, output, "from");
  }

  Pack operator()(const Realization& realization) const override {
    const auto ends = track_particles(*realization.flux, porosity_of(realization), start_);
    Pack times;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const ParticleEnd& end = ends[lane];
      times[lane] = end.time;
      if (end.fate != ParticleEnd::Fate::kArrived) realization.parameters.errors->fail(lane, failure(end));
    }
    return times;
  }

  [[nodiscard]] std::vector<PathPoint> path(const Realization& realization, std::size_t lane) const override {
    std::vector<PathPoint> points;
    track_particle(*realization.flux, porosity_of(realization), start_, lane, &points);
    return points;
  }

 private:
  [[nodiscard]] Porosity porosity_of(const Realization& realization) const {
    if (!porosity_.is_uncertain()) return {&porosity_};
    const std::span<Pack> values = realization.scratch_for(porosity_.size());
    porosity_.evaluate(realization.parameters, values);
    return {&porosity_, values};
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
  BatchFunction porosity_;
};

}  // namespace

std::unique_ptr<QuantityOfInterest> make_travel_time(const OutputParameters& output,
                                                     const OutputContext& context) {
  return std::make_unique<TravelTime>(output, context);
}

}  // namespace mlqmc

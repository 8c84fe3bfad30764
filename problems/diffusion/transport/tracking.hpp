// The path of a particle through a ConservativeFlux.
//
// In a cell T with the outflows F_j opposite its corners x_j, the Darcy flux is the Raviart–Thomas field
// Σ F_j (x - x_j) / (d |T|). With D = Σ F_j, the porosity θ and s = t / (d θ |T|), the barycentric
// coordinates of a particle follow dλ_j/ds = D λ_j - F_j. So it moves on a straight line,
//
//   λ_j(s) = λ_j + (D λ_j - F_j) τ,  τ = (e^(D s) - 1) / D,
//
// and its exit from the cell is exact, as in Pollock's method for bricks (Ground Water 26, 1988).
//
// Near a well it follows a CurvedPath instead. Where there is none, a well that takes Q from a cell is spread
// over it, and a particle has reached the well when Q t / (θ |T|) adds up to 1 over such cells.
//
// The true flow runs down the head, and never returns to a place. The discrete one may circle an edge or a
// vertex, so a particle that returns to a cell is moved within it until it escapes.
#pragma once

#include "geometry/mesh/location.hpp"
#include "problems/diffusion/transport/curved_path.hpp"

namespace mlqmc::inline problems {

struct ParticleEnd {
  enum class Fate : std::uint8_t {
    kArrived,     ///< It left the domain or reached a well.
    kAtRest,      ///< The water does not move where it starts.
    kTrapped,     ///< It came to a cell that no water flows out of.
    kCirculates,  ///< It went on and on.
    kStopped,     ///< Its caller wanted it no further.
  };

  Fate fate;
  double time;
  Index cell;
  std::optional<Point> in_well;  ///< Where it ended, if a well has caught it.
};

/// Says whether to follow a particle on that has come to a cell.
using GoesOn = std::function<bool(Index cell, std::size_t lane, double time)>;

/// The porosity of each cell, for one batch.
struct Porosity {
  const BatchFunction* function;
  std::span<const Pack> values;  ///< Empty if they are certain.

  [[nodiscard]] double at(Index cell, std::size_t lane) const {
    const Index position = function->position(cell);
    return values.empty() ? function->typical()[position] : values[position][lane];
  }
};

/// A porosity on the cells of one mesh, which must outlive it.
class CellPorosity {
 public:
  CellPorosity(const SpatialFunction& porosity, const Mesh& mesh);

  /// The result may lie in `scratch`.
  [[nodiscard]] Porosity of(const ParameterBatch& parameters, std::vector<Pack>& scratch) const;

 private:
  BatchFunction function_;
};

/// Where a particle from this point starts. On a facet, that is just inside a cell, and on the same side of
/// the facet on every mesh.
Location particle_start(const Mesh& mesh, PointLocator& locator, const Point& point);
/// The same for each vertex.
std::vector<Location> vertex_starts(const FunctionSpace& space);

/// Appends the corners of the particle's path to `path`, if there is one.
ParticleEnd track_particle(ConservativeFlux::Worker& flux, const Porosity& porosity, const Location& start,
                           std::size_t lane, std::vector<PathPoint>* path = nullptr);

/// The same for every lane, and faster.
PerLane<ParticleEnd> track_particles(ConservativeFlux::Worker& flux, const Porosity& porosity,
                                     const Location& start, const GoesOn& goes_on = {});

}  // namespace mlqmc::inline problems

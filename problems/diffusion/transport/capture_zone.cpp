#include "problems/diffusion/transport/capture_zone.hpp"

#include <deque>
#include <numeric>

namespace mlqmc::inline problems {
namespace {

/// A curved path may cross a facet against its net flow, unless that is above this share of all that the cell
/// exchanges.
constexpr double kStrongestCounterflow = 0.2;
/// A zone cannot pass between the corners of a cell whose flows are below this share of the pumping.
constexpr double kLargestShareOfZone = 0.25;

/// For each cell, the lanes in which water may flow from it to one of these.
std::vector<LaneMask> upstream_cells(ConservativeFlux::Worker& flux, std::span<const Index> of_wells) {
  const Mesh& mesh = flux.flux().mesh();
  std::vector<LaneMask> upstream(mesh.cell_count());
  std::vector<bool> is_waiting(mesh.cell_count());
  std::deque<Index> waiting(of_wells.begin(), of_wells.end());
  for (const Index cell : of_wells) upstream[cell].set();
  for (; !waiting.empty(); waiting.pop_front()) {
    const Index cell = waiting.front();
    is_waiting[cell] = false;
    const ConservativeFlux::Worker::Outflows& outflows = flux.outflows(cell);
    Pack least{};
    for (std::size_t corner = 0; !flux.flux().well_terms(cell).empty() && corner < mesh.corners(); ++corner) {
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        least[lane] += kStrongestCounterflow * std::abs(outflows[corner][lane]);
    }
    for (std::size_t corner = 0; corner < mesh.corners(); ++corner) {
      const Index neighbour = flux.flux().facets().at(cell, corner).neighbour;
      if (neighbour == kNoIndex) continue;
      LaneMask enters;
      for (std::size_t lane = 0; lane < kLanes; ++lane) enters[lane] = outflows[corner][lane] <= least[lane];
      const LaneMask added = enters & upstream[cell] & ~upstream[neighbour];
      upstream[neighbour] |= added;
      if (added.none() || is_waiting[neighbour]) continue;
      is_waiting[neighbour] = true;
      waiting.push_back(neighbour);
    }
  }
  return upstream;
}

/// What is known of the time from a point to the well.
struct Arrival {
  double earliest = 0;
  double latest = kInfinity;

  [[nodiscard]] bool is_certain() const { return std::isfinite(latest); }
  [[nodiscard]] bool is_impossible() const { return std::isinf(earliest); }
};
constexpr Arrival kNoArrival{kInfinity, kInfinity};

/// The arrivals of one batch, as they become known.
class Arrivals {
 public:
  /// `is_near` says which cells may take theirs from their corners.
  Arrivals(ConservativeFlux::Worker& flux, const Pack& pumping, const std::vector<bool>& is_near,
           std::span<const Index> own_cells, std::span<const Index> other_cells)
      : at_vertices(flux.flux().mesh().vertices.size()),
        upstream(upstream_cells(flux, own_cells)),
        flux_(&flux),
        pumping_(pumping),
        is_near_(&is_near),
        contested_(upstream_cells(flux, other_cells)) {}

  /// Of a particle that has come to a cell at this time.
  [[nodiscard]] Arrival from(Index cell, std::size_t lane, double time) const {
    if (!upstream[cell][lane]) return kNoArrival;
    if (!(*is_near_)[cell] || contested_[cell][lane]) return {time};
    Arrival bounds{kInfinity, 0};
    for (const Index corner : flux_->flux().mesh().cell(cell)) {
      const auto [earliest, latest] = at_vertices[corner][lane];
      bounds = {std::min(bounds.earliest, time + earliest), std::max(bounds.latest, time + latest)};
    }
    return bounds.is_certain() || (bounds.is_impossible() && is_narrower_than_zone(cell, lane))
               ? bounds
               : Arrival{time};
  }

  std::vector<PerLane<Arrival>> at_vertices;
  std::vector<LaneMask> upstream;

 private:
  /// In 3D, a zone may pass between the corners as a sheet.
  [[nodiscard]] bool is_narrower_than_zone(Index cell, std::size_t lane) const {
    const auto is_small = [&](const Pack& outflow) {
      return std::abs(outflow[lane]) < kLargestShareOfZone * pumping_[lane];
    };
    return flux_->flux().mesh().dimension == 2 &&
           std::ranges::all_of(std::span(flux_->outflows(cell)).first(3), is_small);
  }

  ConservativeFlux::Worker* flux_;
  Pack pumping_;
  const std::vector<bool>* is_near_;
  std::vector<LaneMask> contested_;
};

}  // namespace

CaptureZone::CaptureZone(const CaptureParameters& parameters, const FunctionSpace& space,
                         const EquationParameters& equation, const LoadRates& rates)
    : capture_(parameters, space.mesh(), equation, rates),
      starts_(vertex_starts(space)),
      by_distance_(starts_.size()),
      is_near_(space.mesh().cell_count()) {
  std::vector<double> distances;
  for (const Point& vertex : space.mesh().vertices) distances.push_back(capture_.axis().distance(vertex));
  std::iota(by_distance_.begin(), by_distance_.end(), 0);
  std::ranges::stable_sort(by_distance_, {}, [&](Index vertex) { return distances[vertex]; });
  for (std::size_t k = 0; k < equation.wells.size(); ++k) {
    const bool is_own = k == parameters.well;
    if (!is_own && equation.wells[k].pumping.constant() == 0) continue;
    std::vector<Index>& cells = is_own ? own_cells_ : other_cells_;
    for (const WellPoint& point : rates.wells()[k].well.points()) cells.push_back(point.cell);
    for (const NearCell& near : rates.wells()[k].well.near_cells()) {
      if (near.is_close) cells.push_back(near.cell);
      if (is_own) is_near_[near.cell] = !near.crosses_barrier;
    }
  }
}

std::vector<Pack> CaptureZone::at_vertices(ConservativeFlux::Worker& flux, const FlowState& flow,
                                           const Porosity& porosity) const {
  const double within = capture_.within();
  Arrivals arrivals(flux, capture_.pumping(flow), is_near_, own_cells_, other_cells_);
  const GoesOn goes_on = [&](Index cell, std::size_t lane, double time) {
    const Arrival arrival = arrivals.from(cell, lane, time);
    return !arrival.is_impossible() && arrival.earliest <= within &&
           !(arrival.is_certain() && arrival.latest <= within);
  };
  const auto is_upstream = [&](Index vertex) { return arrivals.upstream[starts_[vertex].cell].any(); };
  for (Index vertex = 0; vertex < starts_.size(); ++vertex) {
    if (!is_upstream(vertex)) arrivals.at_vertices[vertex].fill(kNoArrival);
  }

  std::vector<Pack> captured(starts_.size());
  for (const Index vertex : by_distance_) {
    if (!is_upstream(vertex)) continue;
    const PerLane<ParticleEnd> ends = track_particles(flux, porosity, starts_[vertex], goes_on);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const ParticleEnd& end = ends[lane];
      const Arrival own = end.fate == ParticleEnd::Fate::kStopped ? arrivals.from(end.cell, lane, end.time)
                          : capture_.is_in_well(end, lane, flow)  ? Arrival{end.time, end.time}
                                                                  : kNoArrival;
      arrivals.at_vertices[vertex][lane] = own;
      captured[vertex][lane] = own.is_certain() && own.latest <= within ? 1 : 0;
    }
  }
  return captured;
}

}  // namespace mlqmc::inline problems

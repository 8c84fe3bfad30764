#include "problems/diffusion/problem_maps.hpp"

#include "problems/cost_table.hpp"
#include "problems/diffusion/map_files.hpp"

namespace mlqmc::inline problems {

void ProblemMaps::declare(Declarations& declared) {
  declared.maps = declared_maps(parameters_->maps);
  declared.map_points = [this](std::size_t /*map*/, int level) { return mesh(level).vertices.size(); };
  declared.interpolate_map = [this](std::size_t /*map*/, int from, int to, const double* values,
                                    double* out) {
    const int fine = std::max(from, to);
    const VertexTransfer& transfer = transfers_.try_emplace(fine, mesh(fine - 1), mesh(fine)).first->second;
    to == fine ? transfer.to_fine(values, out) : transfer.to_coarse(values, out);
  };
  declared.map_files = [this](int level, const mlqmc_map_estimate* estimates) {
    std::vector<File> files =
        map_files(*parameters_, mesh(level), mesh(std::min(level, 0)), origin.value_or(0), estimates);
    std::ranges::move(site_drawings(), std::back_inserter(files));
    return files;
  };
}

std::vector<File> ProblemMaps::site_drawings() const {
  try {
    return pictured ? pictured->drawings() : std::vector<File>();
  } catch (const std::exception&) {
    // The memory may be used up, or an expression undefined at a vertex. Neither should cost the results.
    return {};
  }
}

Cost ProblemMaps::cost(int level) const {
  const LevelLayout& layout = parameters_->levels;
  const double vertices = layout.size(level).domain_vertices;
  Cost cost;
  for (const MapParameters& map : parameters_->maps) {
    if (map.source != MapParameters::Source::kStudy) continue;
    cost += vertices * unit_cost::kMapVertex;
    if (map.of != MapParameters::Of::kCapture) continue;
    const double crossed = unit_cost::kCrossedShare * layout.nodes_per_side(level) * layout.dimension();
    cost += unit_cost::kUpstreamShare * vertices *
            (crossed * unit_cost::kParticleStep + unit_cost::kFluxPatch[layout.dimension() - 1]);
  }
  return cost;
}

}  // namespace mlqmc::inline problems

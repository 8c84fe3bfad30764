#include "problems/diffusion/problem_maps.hpp"

#include "problems/cost_table.hpp"
#include "problems/diffusion/map_files.hpp"
#include "problems/diffusion/maps/map_drawing.hpp"

namespace mlqmc::inline problems {

void ProblemMaps::declare(Declarations& declared) {
  declared.maps = declared_maps(parameters_->maps);
  declared.map_points = [this](std::size_t /*map*/, int level) { return mesh(level).vertices.size(); };
  std::vector<bool> jumps;
  for (const MapParameters& map : parameters_->maps) {
    jumps.insert(jumps.end(), declared_maps({&map, 1}).size(),
                 map.of == MapParameters::Of::kField && parameters_->formations.size() > 1);
  }
  declared.interpolate_map = [this, jumps](std::size_t map, int from, int to, const double* values,
                                           double* out) {
    const VertexTransfer& own = transfer(std::max(from, to), jumps[map]);
    to > from ? own.to_fine(values, out) : own.to_coarse(values, out);
  };
  declared.map_files = [this, maps = declared.maps](int level, const mlqmc_map_estimate* estimates) {
    std::vector<File> files =
        map_files(*parameters_, mesh(level), mesh(std::min(level, 0)), origin.value_or(0), estimates);
    for (std::size_t k = 0; k < maps.size(); ++k) {
      // The offsets of the coarser levels cancel in the telescoping sum.
      if (maps[k].name.empty() && estimates[k].count > 0)
        files.insert(files.begin(), solution_statistics_file(mesh(level), offsets.at(level), estimates[k]));
    }
    std::ranges::move(site_drawings(), std::back_inserter(files));
    return files;
  };
}

const VertexTransfer& ProblemMaps::transfer(int fine, bool jumps) {
  if (const auto known = transfers_.find({fine, jumps}); known != transfers_.end()) return known->second;
  const auto parts = [&](int level) {
    return jumps ? formations_by_vertex(parameters_->formations, mesh(level)) : std::vector<Index>();
  };
  return transfers_.try_emplace({fine, jumps}, mesh(fine - 1), mesh(fine), parts(fine - 1), parts(fine))
      .first->second;
}

std::vector<File> ProblemMaps::site_drawings() const {
  try {
    return pictured ? pictured->drawings() : std::vector<File>();
  } catch (const std::exception&) {
    // Neither cause should cost the results.
    return {{"field: one sample.svg",
             draw_remark("Not drawn: memory ran out, or an expression is undefined at a vertex.")}};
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

// What the report shows of the site itself.
#pragma once

#include "geometry/files/vtu_writer.hpp"
#include "problems/diffusion/maps/map_views.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::inline problems {

/// The boundaries of `mesh` that have a head, and the wells.
std::vector<Landmark> landmarks_of(const DiffusionParameters& parameters, const Mesh& mesh);

/// That of an SVG file for the report.
std::string drawing_name(const std::string& caption, const MapView& view);

/// Each array of one sample, with the landmarks, the boreholes and the particles' paths.
std::vector<File> draw_site(const DiffusionParameters& parameters, const Mesh& mesh,
                            std::span<const MeshArray> arrays, std::span<const std::vector<PathPoint>> paths);

}  // namespace mlqmc::inline problems

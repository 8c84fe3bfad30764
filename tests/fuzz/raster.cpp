#include "geometry/arrays/grid_overlay.hpp"
#include "target.hpp"

void try_input(std::string_view bytes) {
  const mlqmc::RasterData raster = mlqmc::parse_esri_raster(std::string(bytes), "raster");
  mlqmc::GridOverlay overlay(std::array{&raster}, {});
  for (int dimension = 0; dimension <= 3; ++dimension) {
    overlay.split({dimension, {{{0, 0, 0}, {3, 1, 0}, {-1, 2, 0}, {1, 1, 1}}}},
                  [&](double x, double y, double /*share*/) { static_cast<void>(raster.at(x, y)); });
  }
}

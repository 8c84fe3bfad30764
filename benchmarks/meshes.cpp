// Times the reading of a mesh file, and on request its embedding in a box or its coarsening, on one thread.
// Prints JSON.
#include <fmt/format.h>

#include <stdexcept>

#include "engine/execution/stopwatch.hpp"
#include "engine/execution/threads.hpp"
#include "geometry/coarsening/coarsening.hpp"
#include "geometry/files/mesh_file.hpp"
#include "geometry/meshing/surround.hpp"

namespace mlqmc {

using namespace engine;

namespace {

void time_mesh(const std::string& file, std::string_view task) {
  std::vector<std::string> notes;
  const Stopwatch clock;
  const Mesh mesh = read_mesh(file, notes);
  const double reading = clock.seconds();
  if (task == "--coarsen") {
    for (auto coarse = coarsen(mesh); coarse;) coarse = coarsen(*coarse);
  } else if (task == "--embed") {
    const Box own = bounding_box(mesh.vertices);
    const Padding padding{0.7 * own.extent(), 0.09 * own.extent()};
    surround(mesh, {own.min - padding.width, own.max + padding.width}, padding);
  }
  fmt::print(R"({{"read": {}, "task": {}}})", reading, clock.seconds() - reading);
}

}  // namespace
}  // namespace mlqmc

int main(int argc, char** argv) try {
  const std::string_view task = argc == 3 ? argv[2] : "";
  if (argc != 2 && task != "--embed" && task != "--coarsen")
    throw std::invalid_argument("Usage: meshes FILE [--embed | --coarsen]\n");
  mlqmc::with_threads(1, [&] { mlqmc::time_mesh(argv[1], task); });
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}

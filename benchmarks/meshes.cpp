// Times the reading of a mesh file, and on request its embedding in a box, on one thread. Prints JSON.
#include <fmt/format.h>

#include <stdexcept>

#include "engine/execution/stopwatch.hpp"
#include "engine/execution/threads.hpp"
#include "geometry/files/mesh_file.hpp"
#include "geometry/meshing/surround.hpp"

namespace mlqmc {
namespace {

void time_mesh(const std::string& file, bool with_box) {
  std::vector<std::string> notes;
  const Stopwatch clock;
  const Mesh mesh = read_mesh(file, notes);
  const double reading = clock.seconds();
  if (with_box) {
    const Box own = bounding_box(mesh.vertices);
    const Padding padding{0.7 * own.extent(), 0.09 * own.extent()};
    surround(mesh, {own.min - padding.width, own.max + padding.width}, padding);
  }
  fmt::print(R"({{"read": {}, "embed": {}}})", reading, clock.seconds() - reading);
}

}  // namespace
}  // namespace mlqmc

int main(int argc, char** argv) try {
  const bool with_box = argc == 3 && std::string_view(argv[2]) == "--embed";
  if (argc != 2 && !with_box) throw std::invalid_argument("Usage: meshes FILE [--embed]\n");
  mlqmc::with_threads(1, [&] { mlqmc::time_mesh(argv[1], with_box); });
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}

#include "geometry/meshing/gmsh_program.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <boost/algorithm/string/erase.hpp>
#include <boost/algorithm/string/predicate.hpp>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <system_error>

#include "common/text.hpp"
#include "geometry/files/gmsh.hpp"
#include "geometry/files/to_mesh.hpp"
#include "geometry/meshing/script_copy.hpp"
#include "geometry/meshing/step_unit.hpp"

namespace mlqmc::inline geometry {
namespace {

namespace fs = std::filesystem;

/// Read last, so that they override the user's file.
constexpr std::string_view kOutputOptions = R"(
General.NumThreads = 1; Mesh.MaxNumThreads1D = 1; Mesh.MaxNumThreads2D = 1; Mesh.MaxNumThreads3D = 1;
Mesh.ElementOrder = 1; Mesh.Format = 1; Mesh.MshFileVersion = 4.1; Mesh.Binary = 1; Mesh.NbPartitions = 0;
)";

/// Starts the Gmsh of PyPI, which is a Python module. Its own script works only in an activated environment.
constexpr std::string_view kPythonScript = R"(import sys, gmsh
gmsh.initialize(sys.argv, run=True)
gmsh.finalize()
)";

/// A Python that has that module, or null. Our Python package sets it.
const char* python_with_gmsh() {
  const char* python = std::getenv("MLQMC_GMSH_PYTHON");
  return python != nullptr && *python != '\0' ? python : nullptr;
}

std::vector<char*> c_strings(std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  return pointers;
}

/// Gmsh may be built with MPI, and must not take itself for a rank of our own job.
std::vector<std::string> gmsh_environment(const fs::path& home) {
  std::vector<std::string> variables{"GMSH_HOME=" + home.string(), "OMPI_MCA_ess_singleton_isolated=1",
                                     "LC_ALL=C.UTF-8"};
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view variable = *entry;
    const auto has_prefix = [&](const char* prefix) { return variable.starts_with(prefix); };
    if (std::ranges::none_of(std::array{"GMSH_HOME=", "LC_ALL=", "OMPI_", "PMI", "SLURM_"}, has_prefix))
      variables.emplace_back(variable);
  }
  return variables;
}

/// Runs a program without a shell. Returns the status that waitpid gives.
int run_program(std::vector<std::string> words, std::vector<std::string> variables, const fs::path& log) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  pid_t child = 0;
  const int error = posix_spawn(&child, words[0].c_str(), &actions, nullptr, c_strings(words).data(),
                                c_strings(variables).data());
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) throw std::system_error(error, std::generic_category(), "cannot start " + words[0]);
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  return status;
}

std::string first_errors(const fs::path& log) {
  std::string errors;
  std::ifstream stream(log);
  int count = 0;
  for (std::string line; count < 3 && std::getline(stream, line);) {
    // Later versions of Gmsh only warn of a transfinite surface that fails, and give it unstructured cells.
    if (!line.starts_with("Error") && line.find("transfinite algo") == std::string::npos) continue;
    if (line.find("-----") != std::string::npos) break;  // Its summary repeats them.
    errors += "\n  gmsh: " + line.substr(0, 300);
    ++count;
  }
  return errors;
}

/// The Gmsh of PyPI links graphics libraries, which it does not bring and a server often lacks.
void require_libraries(const fs::path& log) {
  std::ifstream stream(log);
  for (std::string line; std::getline(stream, line);) {
    if (line.find("cannot open shared object file") == std::string::npos) continue;
    throw std::runtime_error(
        fmt::format("gmsh cannot start, because it lacks a library:\n  {}\nInstall those that it needs with "
                    "\"sudo apt-get install libgl1 libglu1-mesa libgomp1 libxcursor1 libxft2 libxinerama1\"",
                    line));
  }
}

/// Sets the sizes of a level before the first mesh is made, by the user's script or after it. It is one line,
/// which keeps the line numbers in Gmsh's errors.
std::string size_statements(double cell_size, int halvings, bool scales_transfinite) {
  // The default precision takes seconds on a spline, and only shifts nodes along it.
  std::string text =
      fmt::format(R"(
If (!Exists(mlqmc_sized))
  mlqmc_sized = 1;
  Mesh.MeshSizeMax = Min(Mesh.MeshSizeMax, {} / Mesh.MeshSizeFactor);
  Mesh.MeshSizeFactor = Mesh.MeshSizeFactor * {};
EndIf
Mesh.FlexibleTransfinite = {:d};
If (Mesh.LcIntegrationPrecision == 1e-9)
  Mesh.LcIntegrationPrecision = 1e-5;
EndIf
{})",
                  std::min(cell_size, 1e22), std::ldexp(1.0, -halvings), scales_transfinite, kOutputOptions);
  std::ranges::replace(text, '\n', ' ');
  return text;
}

/// Volumes that the user's script has meshed, and perhaps refined, are kept. RefineMesh puts its new vertices
/// on the geometry's curves and surfaces. With a SubdivisionAlgorithm it would not halve the edges.
std::string meshing_script(const std::string& sizes, int bisections) {
  return fmt::format(R"(
mlqmc_meshed = Exists(mlqmc_sized) && Mesh.NbTetrahedra + Mesh.NbHexahedra + Mesh.NbPrisms + Mesh.NbPyramids > 0;
{}
If (!mlqmc_meshed)
  Mesh 3;
EndIf
SetOrder 1;
Mesh.SecondOrderLinear = 0;
Mesh.SubdivisionAlgorithm = 0;
For mlqmc_bisection In {{1 : {} : 1}}
  RefineMesh;
EndFor
)",
                     sizes, bisections);
}

/// The file in which a job saves its mesh before the further bisection with this number.
constexpr const char* kEarlierMesh = "earlier{}.msh";

/// Saves and bisects in turn, so that the job's result is the last mesh. A bisection makes at most 8 elements
/// of each.
std::string further_bisections(double most_cells) {
  constexpr int kMostBisections = 6;
  std::string script;
  for (int k = 0; k < kMostBisections && most_cells > 0; ++k) {
    script += fmt::format(R"(
mlqmc_cells = 4 * (Mesh.NbTriangles + Mesh.NbQuadrangles);
mlqmc_cells += 8 * (Mesh.NbTetrahedra + Mesh.NbHexahedra + Mesh.NbPrisms + Mesh.NbPyramids);
mlqmc_cells += 2 * Mesh.NbNodes * (mlqmc_cells == 0);
If (mlqmc_cells <= {} && !Exists(mlqmc_curves))
  Save "{}";
  RefineMesh;
EndIf
)",
                          most_cells, fmt::format(kEarlierMesh, k));
  }
  return script;
}

/// The files in which a job saves a 2D mesh, and its curves before they are bisected.
constexpr const char* kPlaneMesh = "plane.msh";
constexpr const char* kFirstCurves = "curves.msh";

/// Saves a 2D mesh, and replaces it by its curves. The job's result is then their last bisection.
std::string curve_sampling() {
  constexpr int kMostBisections = 6;
  constexpr int kMostNodesToBisect = 10'000;
  return fmt::format(R"(
mlqmc_volumes = Mesh.NbTetrahedra + Mesh.NbHexahedra + Mesh.NbPrisms + Mesh.NbPyramids;
If (mlqmc_volumes == 0 && Mesh.NbTriangles + Mesh.NbQuadrangles > 0)
  Save "{}";
  Delete Meshes;
  Mesh 1;
  Mesh.SaveAll = 1;
  Save "{}";
  For mlqmc_bisection In {{1 : {} : 1}}
    If (Mesh.NbNodes <= {})
      RefineMesh;
    EndIf
  EndFor
  mlqmc_curves = 1;
EndIf
)",
                     kPlaneMesh, kFirstCurves, kMostBisections, kMostNodesToBisect);
}

FileMesh read_result(const fs::path& file) {
  const std::string contents = read_file(file);
  Scanner scanner(contents, "the mesh from gmsh");
  return read_gmsh(scanner);
}

void require_geometry(const fs::path& file) {
  const MappedFile contents(file);
  const std::string_view start = contents.bytes().substr(0, 256);
  if (start.find("$MeshFormat") != std::string::npos || start.find("<VTKFile") != std::string::npos)
    throw std::invalid_argument(file.string() + ": this is a mesh, not a geometry; give it as domain.mesh");
}

void note_units(const std::set<fs::path>& files, std::vector<std::string>& notes) {
  for (const fs::path& file : files) {
    const auto unit = step_length_unit(file);
    if (!unit || *unit == "millimetre") continue;
    notes.push_back(fmt::format(
        R"({}: its unit is the {}, and its lengths are converted to millimetres. Set domain.unit to "m" if )"
        R"(the study measures in metres, or to "mm" to keep this.)",
        file.string(), *unit));
  }
}

}  // namespace

fs::path find_gmsh() {
  if (const char* python = python_with_gmsh()) return python;
  const char* variable = std::getenv("PATH");
  std::istringstream list(variable == nullptr ? "/usr/bin" : variable);
  for (std::string folder; std::getline(list, folder, ':');) {
    fs::path program = fs::path(folder) / "gmsh";
    if (access(program.c_str(), X_OK) == 0 && fs::is_regular_file(program)) return program;
  }
  throw std::invalid_argument(
      "this needs the gmsh program, which is not on the PATH. Install it with \"sudo apt-get install gmsh\", "
      "with \"pip install gmsh\" if mlqmc came from pip, or from gmsh.info. Only domain.geometry and a "
      "meshed padding need it");
}

GmshJob::GmshJob() {
  std::string pattern = fs::absolute(fs::temp_directory_path() / "mlqmc-XXXXXX");
  if (mkdtemp(pattern.data()) == nullptr)
    throw std::system_error(errno, std::generic_category(), "cannot create " + pattern + "; set TMPDIR");
  folder_ = pattern;
}

GmshJob::~GmshJob() {
  std::error_code ignored;
  fs::remove_all(folder_, ignored);
}

fs::path GmshJob::write(const std::string& name, std::string_view contents) const {
  fs::create_directories((folder_ / name).parent_path());
  if (!(std::ofstream(folder_ / name, std::ios::binary) << contents << std::flush)) {
    throw std::system_error(errno, std::generic_category(),
                            "cannot write " + (folder_ / name).string() + "; set TMPDIR");
  }
  return folder_ / name;
}

FileMesh GmshJob::mesh(const std::vector<fs::path>& files, const std::vector<std::string>& options) const {
  const fs::path result = folder_ / "result.msh";
  const fs::path log = folder_ / "log";
  std::vector<std::string> words{find_gmsh(), "-v", "2", "-o", result};
  if (python_with_gmsh() != nullptr) words.insert(words.begin() + 1, write("start.py", kPythonScript));
  words.insert(words.end(), options.begin(), options.end());
  for (const fs::path& file : files) words.push_back(fs::absolute(file));
  words.push_back(write("output.geo", kOutputOptions));
  fs::remove(result);
  const int status = run_program(words, gmsh_environment(folder_), log);
  if (WIFSIGNALED(status) && WTERMSIG(status) != SIGSEGV && WTERMSIG(status) != SIGABRT) {
    throw std::runtime_error(fmt::format("gmsh was stopped by signal {}", WTERMSIG(status)));
  }
  if (status != 0) require_libraries(log);
  const std::string errors = first_errors(log);
  if (status != 0 || !errors.empty() || !fs::exists(result))
    throw std::invalid_argument("gmsh could not mesh it" + errors);
  return read_result(result);
}

Mesh mesh_geometry(const fs::path& file, double cell_size, int halvings, std::vector<std::string>& notes,
                   const GeometryOptions& options) {
  return mesh_and_bisect(file, cell_size, halvings, notes, options, 0).meshes[0](notes);
}

MeshedGeometry mesh_and_bisect(const fs::path& file, double cell_size, int halvings,
                               std::vector<std::string>& notes, const GeometryOptions& options,
                               double most_cells) {
  require_geometry(file);
  const GmshJob job;
  const std::string sizes = size_statements(cell_size, halvings, options.scales_transfinite);
  const fs::path replica = job.folder() / "replica";
  std::optional<ScriptCopy> copy;
  if (boost::iequals(file.extension().string(), ".geo")) copy.emplace(file, replica, 1 << halvings, sizes);
  if (!options.unit && !(copy && copy->sets_unit()))
    note_units(copy ? copy->named_files() : std::set{file}, notes);

  const fs::path unit =
      job.write("unit.geo", options.unit == LengthUnit::kMetre ? "Geometry.OCCTargetUnit = \"M\";\n" : "\n");
  FileMesh meshed;
  try {
    meshed = job.mesh({copy ? copy->script() : file,
                       job.write("mesh.geo", meshing_script(sizes, options.bisections) +
                                                 (options.samples_curves ? curve_sampling() : "") +
                                                 further_bisections(most_cells))},
                      {"-save", "-option", unit});
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format(
        "{}: {}", file.string(), boost::erase_all_copy(std::string(error.what()), replica.string())));
  }
  MeshedGeometry result;
  std::vector<PendingMesh>& meshes = result.meshes;
  const auto add = [&](FileMesh elements) {
    meshes.emplace_back([elements = std::move(elements), file](std::vector<std::string>& own_notes) {
      return to_mesh([&] { return elements; }, file.string(), own_notes);
    });
  };
  if (fs::exists(job.folder() / kPlaneMesh)) {
    result.curves = sampled_curves(read_result(job.folder() / kFirstCurves), meshed);
    meshed = read_result(job.folder() / kPlaneMesh);
  }
  for (fs::path earlier; fs::exists(earlier = job.folder() / fmt::format(kEarlierMesh, meshes.size()));)
    add(read_result(earlier));
  add(std::move(meshed));
  return result;
}

}  // namespace mlqmc::inline geometry

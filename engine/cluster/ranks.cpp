#include "engine/cluster/ranks.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <cstdlib>
#include <stdexcept>

#include "engine/plugin/loader.hpp"

namespace mlqmc::engine::cluster {
namespace {

std::string_view environment(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

bool is_one_of_several() {
  if (environment("MLQMC_MPI") == "off") return false;
  // From Open MPI, from MPICH and its derivatives, and from Slurm with PMIx.
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
    if (!environment(name).empty()) return environment(name) != "1";
  }
  return !environment("PMIX_RANK").empty() && environment("SLURM_STEP_NUM_TASKS") != "1";
}

}  // namespace

std::unique_ptr<Ranks> join_ranks() {
  if (!is_one_of_several()) return nullptr;
  const std::filesystem::path file = installation_prefix() / "lib/mlqmc/cluster/mpi.so";
  // MPI's own components need its symbols.
  void* module = dlopen(file.c_str(), RTLD_NOW | RTLD_GLOBAL);
  const auto join =
      reinterpret_cast<Ranks* (*)()>(module == nullptr ? nullptr : dlsym(module, "mlqmc_join_mpi"));
  if (join == nullptr) {
    const char* reason = dlerror();
    const char* remedy = std::filesystem::exists(file)
                             ? "cannot load its MPI; install the one that it was built with"
                             : "has no MPI; build it where MPI is installed";
    throw std::invalid_argument(fmt::format("this mlqmc {}, or run one process\n  {}", remedy, reason));
  }
  std::unique_ptr<Ranks> ranks(join());
  if (ranks->count() > 1) return ranks;
  throw std::invalid_argument(
      "the launcher started several processes, but MPI sees one. Use the mpirun of the MPI that mlqmc was "
      "built with, or set MLQMC_MPI=off if they are separate runs");
}

Resources resources_of_rank(Ranks& ranks) {
  const Resources own =
      available_resources(ranks.count_on_this_machine(), ranks.sum_on_this_machine(allowed_cores()));
  return {own.threads, ranks.minimum(own.memory_bytes)};
}

}  // namespace mlqmc::engine::cluster

#include "problems/diffusion/unresolved.hpp"

namespace mlqmc {

std::vector<Unresolved> find_unresolved(const DiffusionParameters& /*parameters*/, int /*first_level*/) {
  return {};
}

}  // namespace mlqmc

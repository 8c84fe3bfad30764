#include "mlqmc/distribution.hpp"

#include "common/json/key_check.hpp"
#include "problems/inputs/distribution_reader.hpp"

namespace mlqmc {

std::function<double(double z)> from_normal(const std::string& distribution, const std::string& name) {
  const Setting given = check_keys(Setting::parse(distribution, name), distribution_keys());
  return [own = read_distribution(given)](double z) { return own.from_normal(z); };
}

}  // namespace mlqmc

#include "problems/field/rounded_lengths.hpp"

#include <cmath>

namespace mlqmc::inline problems {

Matern with_rounded_lengths(const Matern& matern) {
  const auto rounded = [](double length) { return std::exp2(std::round(std::log2(length))); };
  Matern result = matern;
  result.correlation_length = rounded(matern.correlation_length);
  for (double& stretch : result.stretch)
    stretch = rounded(stretch * matern.correlation_length) / result.correlation_length;
  return result;
}

}  // namespace mlqmc::inline problems

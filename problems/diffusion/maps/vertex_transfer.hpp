#pragma once

#include "geometry/mesh/location.hpp"

namespace mlqmc::inline problems {

/// Carries values between the vertices of two meshes of one domain, which need not be nested.
class VertexTransfer {
 public:
  /// For values that jump between parts of the domain, each vertex's part may be given. A fine vertex then
  /// takes only the corners in its own part, if there are any.
  VertexTransfer(const Mesh& coarse, const Mesh& fine, std::span<const Index> coarse_parts = {},
                 std::span<const Index> fine_parts = {});

  /// By linear interpolation.
  void to_fine(const double* values, double* out) const;
  /// Each coarse vertex takes the value of the nearest fine one.
  void to_coarse(const double* values, double* out) const;

 private:
  struct Term {
    Index vertex;
    double weight;
  };

  std::vector<Term> terms_;
  std::vector<std::size_t> ends_;  ///< Of each fine vertex's terms.
  std::vector<Index> nearest_;
};

}  // namespace mlqmc::inline problems

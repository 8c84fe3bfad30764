#pragma once

#include "sampling/pack.hpp"

namespace mlqmc {

/// The state of conjugate gradients, as its kernels see it.
struct CgVectors {
  Pack* x;             ///< The solution, lacking the last step α p.
  Pack* r;             ///< The residual.
  Pack* p;             ///< The search direction.
  Pack* q;             ///< A p.
  FloatPack* rounded;  ///< scale · r, the preconditioner's input.
  const FloatPack* z;  ///< Its output.
  Pack alpha;
  Pack beta;
  Pack scale;
};

}  // namespace mlqmc

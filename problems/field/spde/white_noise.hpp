#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "problems/field/field_sampler.hpp"

namespace mlqmc {

/// Samples b_i = ∫ W φ_i for one white noise W and the basis functions of a fine and perhaps a coarse mesh,
/// with exactly their mass matrices as covariance (Croci, Giles and Farrell, 2021).
///
/// W is its Haar expansion, which fixes its mean on each grid cell, plus an independent correction of mean
/// zero on each grid cell.
class WhiteNoise {
 public:
  class Worker {
   public:
    virtual ~Worker() = default;
    /// The fine basis functions, followed by the coarse ones. The result lasts until the next call.
    virtual std::span<const Pack> sample(std::span<const Pack> inputs, const DrawNormals& draw) = 0;
  };

  virtual ~WhiteNoise() = default;
  /// The leading Haar coefficients.
  [[nodiscard]] virtual std::size_t inputs() const = 0;
  /// How many further normals it draws.
  [[nodiscard]] virtual std::size_t draws() const = 0;
  [[nodiscard]] virtual std::unique_ptr<Worker> worker() const = 0;
};

}  // namespace mlqmc

#pragma once

#include "problems/field/field_sampler.hpp"
#include "problems/field/spde/spde.hpp"
#include "problems/field/spde/white_noise.hpp"

namespace mlqmc::inline problems {

/// The field of Croci, Giles and Farrell (2021), sections 4 and 5, in two steps:
///
/// 1. Sample the load vectors b = ∫ W φ of one white noise W, on the fine and on the coarse mesh.
/// 2. Solve the stochastic PDE on each mesh.
class SpdeSampler final : public FieldSampler {
 public:
  /// The equations must outlive it. `coarse` is null unless the level is coupled.
  SpdeSampler(std::unique_ptr<WhiteNoise> noise, const Spde& fine, const Spde* coarse)
      : noise_(std::move(noise)), fine_(&fine), coarse_(coarse) {}

  [[nodiscard]] std::size_t inputs() const override { return noise_->inputs(); }
  [[nodiscard]] std::size_t draws() const override { return noise_->draws() + fine_->error_count(); }
  [[nodiscard]] std::size_t size() const override {
    return fine_->field_size() + (coarse_ == nullptr ? 0 : coarse_->field_size());
  }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  std::unique_ptr<WhiteNoise> noise_;
  const Spde* fine_;
  const Spde* coarse_;
};

}  // namespace mlqmc::inline problems

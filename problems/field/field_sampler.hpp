#pragma once

#include "problems/field/spde/spde.hpp"
#include "problems/field/spde/white_noise.hpp"
#include "problems/linalg/dense.hpp"
#include "problems/linalg/panels.hpp"

namespace mlqmc {

/// Samples the Matérn field of variance 1 on a fine and perhaps a coarse mesh, from one white noise.
class FieldSampler {
 public:
  class Worker {
   public:
    virtual ~Worker() = default;
    /// Writes the fine field followed by the coarse one. Returns the lanes that failed.
    virtual std::bitset<kLanes> sample(std::span<const Pack> inputs, const DrawNormals& draw,
                                       std::span<Pack> fields) = 0;
  };

  virtual ~FieldSampler() = default;
  /// The normals that should be quasi-random, most important first.
  [[nodiscard]] virtual std::size_t inputs() const = 0;
  [[nodiscard]] virtual std::unique_ptr<Worker> worker() const = 0;
};

/// Samples the noise and solves the equations, which must outlive it.
class SpdeSampler final : public FieldSampler {
 public:
  SpdeSampler(std::unique_ptr<WhiteNoise> noise, const Spde& fine, const Spde* coarse)
      : noise_(std::move(noise)), fine_(&fine), coarse_(coarse) {}

  [[nodiscard]] std::size_t inputs() const override { return noise_->inputs(); }
  [[nodiscard]] std::size_t draws() const { return noise_->draws() + fine_->error_count(); }
  [[nodiscard]] std::size_t size() const {
    return fine_->field_size() + (coarse_ == nullptr ? 0 : coarse_->field_size());
  }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

  /// The fields are a linear map of the inputs and the draws. This is its matrix.
  [[nodiscard]] DenseMatrix linear_map() const;

 private:
  std::unique_ptr<WhiteNoise> noise_;
  const Spde* fine_;
  const Spde* coarse_;
};

/// The same distribution from the eigenvectors of the fields' joint covariance, which is the best order of
/// the inputs for the fields themselves. It takes dense algebra, so it suits small meshes.
class KarhunenLoeveSampler final : public FieldSampler {
 public:
  /// `weights` gives the measure that each value of the fields stands for.
  KarhunenLoeveSampler(const SpdeSampler& exact, std::span<const double> weights);

  [[nodiscard]] std::size_t inputs() const override { return shape_.columns; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  Trapezoid shape_{};
  std::vector<double> panels_;
};

}  // namespace mlqmc

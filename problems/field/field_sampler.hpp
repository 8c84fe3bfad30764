#pragma once

#include <functional>
#include <memory>
#include <span>

#include "problems/fem/parameter_batch.hpp"
#include "problems/linalg/dense.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// Writes the independent standard normals at positions `first`, `first + 1`, …; any thread may call it.
using DrawNormals = std::function<void(std::uint64_t first, std::span<Pack> out)>;

/// A linear map from standard normals to a Matérn field of mean 0 and variance 1, at the nodes of a fine and
/// perhaps a coarse mesh. It knows no equation that the field goes into.
class FieldSampler {
 public:
  /// The scratch space for one batch at a time.
  class Worker {
   public:
    virtual ~Worker() = default;
    /// For the next samples, if the correlation lengths name parameters. Observations of such a field are
    /// then met in full, so the map is no longer linear.
    virtual void set_parameters(const ParameterBatch& /*parameters*/) {}
    /// Lets the next samples be summed in single precision, which moves a value by up to a few 1e-6. That is
    /// noise of mean 0, so it leaves the covariance right to 1e-7. It would spoil difference quotients.
    virtual void allow_rounding(bool /*allowed*/) {}
    /// Writes the fine field followed by the coarse one. Returns the lanes that failed.
    virtual LaneMask sample(std::span<const Pack> inputs, const DrawNormals& draw,
                            std::span<Pack> fields) = 0;
    /// The transpose of that map: turns a gradient by the fields into one by the inputs and then the draws.
    /// `normals` is zero on entry. Returns the lanes that failed.
    virtual LaneMask transpose(std::span<const Pack> fields, std::span<Pack> normals) = 0;
  };

  virtual ~FieldSampler() = default;
  /// The normals that should be quasi-random, most important first.
  [[nodiscard]] virtual std::size_t inputs() const = 0;
  /// The further, pseudo-random normals that it draws.
  [[nodiscard]] virtual std::size_t draws() const = 0;
  /// The values of both fields.
  [[nodiscard]] virtual std::size_t size() const = 0;
  [[nodiscard]] virtual std::unique_ptr<Worker> worker() const = 0;
};

/// The matrix S of a sampler, with a column for each input and then each draw. S Sᵀ is the fields' joint
/// covariance.
DenseMatrix linear_map(const FieldSampler& sampler);

}  // namespace mlqmc::inline problems

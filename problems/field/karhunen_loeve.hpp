#pragma once

#include "problems/field/field_sampler.hpp"
#include "problems/linalg/panels.hpp"

namespace mlqmc {

/// The discrete Karhunen–Loève expansion of another sampler's fields:
///
///   v = Σ_k √λ_k ξ_k W^(-1/2) e_k,  where  W^(1/2) C W^(1/2) e_k = λ_k e_k  and  λ_1 ≥ λ_2 ≥ …
///
/// C is the joint covariance of the fine and the coarse field, and W the diagonal matrix of weights. The
/// distribution is unchanged, and no other order puts more variance into the leading inputs. It takes dense
/// algebra, so it suits small meshes. Studies call it the modal basis.
class KarhunenLoeveSampler final : public FieldSampler {
 public:
  /// `weights` gives the measure that each value of the fields stands for.
  KarhunenLoeveSampler(const FieldSampler& exact, std::span<const double> weights);

  [[nodiscard]] std::size_t inputs() const override { return shape_.columns; }
  [[nodiscard]] std::size_t draws() const override { return 0; }
  [[nodiscard]] std::size_t size() const override { return shape_.rows; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  Trapezoid shape_{};
  std::vector<double> panels_;
};

}  // namespace mlqmc

#pragma once

#include "geometry/mesh/simplex.hpp"
#include "problems/field/field_sampler.hpp"
#include "problems/linalg/panels.hpp"

namespace mlqmc::inline problems {

/// The discrete Karhunen–Loève expansion of another sampler's fields:
///
///   v = Σ_k √λ_k ξ_k W^(-1/2) e_k,  where  W^(1/2) C W^(1/2) e_k = λ_k e_k  and  λ_1 ≥ λ_2 ≥ …
///
/// C is the joint covariance of the fine and the coarse field, and W the diagonal matrix of weights. The
/// distribution is unchanged, and no other order puts more variance into the leading inputs. It takes dense
/// algebra, so it suits small meshes. Studies call it the modal basis.
///
/// The e_k flip and swap when C changes a little. If the values' places are given, the sampler is instead
///
///   v = W^(-1/2) (W^(1/2) C W^(1/2))^(1/2) Σ_k ξ_k f_k,
///
/// where the f_k are the eigenvectors for the fixed correlation (1 + r) exp(-r) between those places. That
/// has the same distribution and nearly the same order, and is continuous in C.
class KarhunenLoeveSampler final : public FieldSampler {
 public:
  /// `weights` gives the measure that each value of the fields stands for.
  KarhunenLoeveSampler(const FieldSampler& exact, std::span<const double> weights,
                       std::span<const Point> places = {});

  [[nodiscard]] std::size_t inputs() const override { return shape_.columns; }
  [[nodiscard]] std::size_t draws() const override { return 0; }
  [[nodiscard]] std::size_t size() const override { return shape_.rows; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  Trapezoid shape_{};
  std::vector<double> panels_;
};

}  // namespace mlqmc::inline problems

// Randomize-then-optimize (Bardsley, Solonen, Haario and Laine, SIAM J. Sci. Comput. 36, 2014), in the
// informed subspace (Bardsley, Cui, Marzouk and Wang, SIAM J. Sci. Comput. 42, 2020). It is a smooth map from
// prior normals ξ to nearly posterior ones, with a weight that makes them exact.
//
// At the mode m, the Jacobian of the residuals is about U S Vᵀ. With D² = I + S² and P = I − V Vᵀ, the sample
// is P (ξ + m) + V a, where a solves
//
//   η(a) = D⁻¹ (a + S Uᵀ r) = Vᵀ ξ.
//
// Its weight is exp(−(|a|² + |r|² − |η|²) / 2 − ξᵀ P m) / |det ∂η/∂a|, scaled to be 1 at the mode. That holds
// for any orthonormal U and V, as long as η is invertible.
#pragma once

#include "engine/posterior/mode.hpp"

namespace mlqmc::engine {

struct PosteriorSample {
  Eigen::VectorXd normals;  ///< At the places.
  Eigen::VectorXd values;   ///< Of the outputs, as far as they were asked for. NaN if the model failed.
  double weight = 0;
  /// Whether no root was found, which leaves the weight 0, or the map folds over there.
  bool failed = false;
  std::string model_failure;
};

class RtoMap {
 public:
  /// It keeps `rank` directions if the Jacobian has them, and by default those that the measurements inform.
  /// The places must outlive it.
  RtoMap(const Mode& mode, std::span<const std::size_t> places, std::optional<Eigen::Index> rank = {});

  [[nodiscard]] Eigen::Index rank() const { return v_.cols(); }

  /// `normals` has a column for each sample of the batch, with its ξ at the places. The values are those of
  /// all outputs or of the measured ones.
  [[nodiscard]] std::vector<PosteriorSample> operator()(const Residuals& residuals, const Batch& batch,
                                                        const Eigen::MatrixXd& normals,
                                                        bool all_outputs) const;

  /// Whether the samples reach another mode, with a moderate weight.
  [[nodiscard]] bool covers(const Residuals& residuals, const Mode& other) const;

 private:
  class Root;

  /// D⁻¹ η. This scaling makes its Jacobian near I for all samples.
  [[nodiscard]] Eigen::VectorXd scaled_eta(const Eigen::VectorXd& a, const Eigen::VectorXd& r) const;
  [[nodiscard]] double exponent(const Eigen::VectorXd& a, const Eigen::VectorXd& r) const;
  /// Gives each of the chosen roots the Jacobian of scaled_eta.
  void differentiate(const Residuals& residuals, const Batch& batch, std::span<Root* const> roots,
                     const std::function<void(Root&, const Eigen::MatrixXd&)>& sink) const;

  std::span<const std::size_t> places_;
  Eigen::MatrixXd v_;
  Eigen::MatrixXd gain_;  ///< D⁻² S Uᵀ
  Eigen::VectorXd d_;
  Eigen::VectorXd shift_;      ///< P m
  Eigen::VectorXd a_at_zero_;  ///< The root for ξ = 0, by the linearization at the mode.
  double exponent_at_mode_ = 0;
};

}  // namespace mlqmc::engine

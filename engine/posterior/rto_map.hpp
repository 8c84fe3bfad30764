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

/// Some samples of a batch, and a column for each with its normals at the places.
struct SampleNormals {
  const Batch* batch;
  std::vector<std::size_t> samples;
  Eigen::MatrixXd normals;

  /// All of them, as they are.
  static SampleNormals of(const LevelFunction& function, const Batch& batch,
                          std::span<const std::size_t> places);
  /// The columns for which a condition holds.
  [[nodiscard]] SampleNormals those(const std::function<bool(Eigen::Index)>& condition) const;
  /// It refers to this.
  [[nodiscard]] MovedSamples at(std::span<const std::size_t> places) const;
};

struct PosteriorSample {
  Eigen::VectorXd normals;  ///< At the places.
  Eigen::VectorXd values;   ///< Of the outputs, as far as they were asked for. NaN if the model failed.
  double weight = 0;
  double prior_ratio = 0;  ///< As RtoMap::prior_ratio.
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

  [[nodiscard]] std::span<const std::size_t> places() const { return places_; }
  /// The posterior's density over the prior's, where the residuals are `r`. It has the scale of the weights.
  [[nodiscard]] double prior_ratio(const Eigen::VectorXd& r) const {
    return std::exp(-r.squaredNorm() / 2 - log_scale_);
  }

  /// The samples for these ξ, with the values of all outputs or of the measured ones. With `starts`, each
  /// search begins as near to those normals as it can, and may find another root.
  [[nodiscard]] std::vector<PosteriorSample> transform(const Residuals& residuals,
                                                       const SampleNormals& points, bool all_outputs,
                                                       const Eigen::MatrixXd* starts = nullptr) const;
  /// The weight of the sample that lands on each point, whose residuals are `r`. It is infinite if none does.
  [[nodiscard]] std::vector<double> weights_at(const Residuals& residuals, const SampleNormals& points,
                                               const Eigen::MatrixXd& r) const;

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
  double log_scale_ = 0;  ///< Of the weight at the mode, before it is scaled.
};

}  // namespace mlqmc::engine

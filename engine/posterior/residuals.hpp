// The residuals r = (output − measured value) / error of one half of a level, as a function of its normals.
// Their derivatives are the problem's own if it declares them, and else forward differences.
#pragma once

#include "engine/layers/level_function.hpp"

namespace mlqmc::engine {

/// The measurements, in terms of the inner problem.
struct MeasuredOutputs {
  std::vector<std::size_t> outputs;  ///< The different ones, in rising order.
  std::vector<std::size_t> rows;     ///< For each measurement, its place among those.
  Eigen::VectorXd values;
  Eigen::VectorXd errors;
  bool differentiable = false;
};

class Residuals {
 public:
  /// The arguments must outlive it.
  Residuals(LevelFunction& function, const MeasuredOutputs& measured, bool coarse)
      : function_(&function), measured_(&measured), part_{coarse, measured.outputs} {}

  [[nodiscard]] LevelFunction& function() const { return *function_; }
  [[nodiscard]] Eigen::Index count() const { return measured_->values.size(); }
  /// Its half, with all outputs or the measured ones.
  [[nodiscard]] LevelFunction::Part part(bool all_outputs) const {
    return all_outputs ? LevelFunction::Part{part_.coarse} : part_;
  }

  /// From the values of all outputs. Both have a column for each point.
  [[nodiscard]] Eigen::MatrixXd of_values(const Eigen::MatrixXd& values) const;
  [[nodiscard]] Eigen::MatrixXd at(const MovedSamples& points) const {
    return of_values(function_->values(points, part_));
  }

  /// By the normals at the places, for the first of the points, at which the residuals are `r`.
  [[nodiscard]] Eigen::MatrixXd jacobian(const MovedSamples& point, const Eigen::VectorXd& r) const;
  /// The Jacobian times `directions`, at each point. `r` has their residuals.
  void along(const MovedSamples& points, const Eigen::MatrixXd& r, const Eigen::MatrixXd& directions,
             const LevelFunction::TangentSink& sink) const;

  /// The normals on which the residuals depend noticeably, in rising order. Leaving one out makes the weights
  /// vary more, but never wrong.
  [[nodiscard]] std::vector<std::size_t> important_places() const;

 private:
  [[nodiscard]] bool has_derivatives() const {
    return measured_->differentiable && function_->info().distribution == Distribution::kNormal;
  }
  [[nodiscard]] std::vector<std::size_t> places_by_adjoint() const;
  [[nodiscard]] std::vector<std::size_t> places_by_differences() const;

  LevelFunction* function_;
  const MeasuredOutputs* measured_;
  LevelFunction::Part part_;
};

/// One point: a sample of the batch with these normals at the places. The arguments must outlive it.
MovedSamples one_point(const Batch& batch, std::span<const std::size_t> places,
                       const Eigen::VectorXd& normals, std::size_t sample = 0);
/// All samples of the batch as they are.
MovedSamples unmoved(const Batch& batch);

}  // namespace mlqmc::engine

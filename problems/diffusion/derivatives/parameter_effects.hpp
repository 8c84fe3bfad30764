#pragma once

#include "problems/diffusion/level_model.hpp"

namespace mlqmc::inline problems {

/// The derivatives along a direction of the parameters' normals, while the unknown heads stay as they are.
struct ParameterEffect {
  std::vector<Pack> residual;
  std::vector<Pack> outputs;
};

/// Finds them by central differences, since a parameter may enter any expression. No system is solved, so the
/// solver's tolerance adds no noise.
class ParameterEffects {
 public:
  /// Both must outlive it.
  ParameterEffects(const LevelModel& model, std::span<const UncertainParameter> parameters)
      : parameters_(parameters),
        unknowns_(model.flow() != nullptr ? model.flow()->unknowns() : 0),
        worker_(model) {}

  /// The arguments of an evaluation, and the heads that it has found. They must last while it is used.
  struct Sample {
    std::span<const Pack> unit_field;
    std::span<const Pack> normals;
    std::span<const Pack> values;
    std::span<const std::size_t> outputs;
    std::span<const Pack> heads;
  };
  void set_sample(const Sample& sample);

  /// Along the normal of one parameter.
  void of_parameter(std::size_t parameter, ParameterEffect& effect);
  /// For one of `count` directions, which has a component for each parameter.
  void along(std::span<const double> direction, std::size_t count, ParameterEffect& effect);
  /// The lanes in which a parameter is at the very end of the range that an expression allows.
  [[nodiscard]] const LaneErrors& errors() const { return errors_; }

 private:
  void difference(std::span<const double> direction, ParameterEffect& effect);

  std::span<const UncertainParameter> parameters_;
  std::size_t unknowns_;
  LevelModel::Worker worker_;
  Sample sample_;
  std::vector<Pack> values_;
  std::vector<Pack> residual_;
  std::vector<ParameterEffect> by_parameter_;
  bool has_each_parameter_ = false;  ///< Whether those are of this sample.
  LaneErrors errors_;
};

}  // namespace mlqmc::inline problems

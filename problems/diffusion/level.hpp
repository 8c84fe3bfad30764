#pragma once

#include "mlqmc/problem.hpp"
#include "problems/diffusion/level_model.hpp"
#include "problems/field/random_field.hpp"

namespace mlqmc::inline problems {

/// The fine or the coarse half of a level.
struct LevelHalf {
  const FunctionSpace* space = nullptr;
  const LevelModel* model = nullptr;
  double map_origin = 0;  ///< As MapRows::origin. It is the same on all levels.
};

/// A level's fields, and the models that they go to. The parameters and both halves must outlive it.
class DiffusionLevel final : public Level {
 public:
  /// `coarse` is empty unless the level is coupled.
  DiffusionLevel(const DiffusionParameters& parameters, std::shared_ptr<const FieldLevel> fields,
                 LevelHalf fine, LevelHalf coarse)
      : parameters_(&parameters), fields_(std::move(fields)), fine_(fine), coarse_(coarse) {}

  [[nodiscard]] LevelInfo info() const override;
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override;

  /// The field and the solution of one sample, which is always the same; none if it has no solution.
  [[nodiscard]] std::vector<File> drawings() const;

 private:
  class LevelWorkspace;

  const DiffusionParameters* parameters_;
  std::shared_ptr<const FieldLevel> fields_;
  LevelHalf fine_;
  LevelHalf coarse_;
};

}  // namespace mlqmc::inline problems

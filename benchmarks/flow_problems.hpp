// Flow problems for many runs in one process.
#pragma once

#include <map>

#include "geometry/hierarchy/box_hierarchy.hpp"
#include "geometry/hierarchy/refined_meshes.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"
#include "mlqmc/declarations.hpp"
#include "plugins/matern/outputs/factories.hpp"
#include "problems/diffusion/coarser_levels.hpp"
#include "problems/diffusion/problem.hpp"
#include "support/meshes.hpp"

namespace mlqmc {

using namespace plugins;

/// Prepares each level once for all seeds.
class Reused final : public DeclaringProblem {
 public:
  explicit Reused(std::unique_ptr<Problem> problem) : problem_(std::move(problem)) {}

  [[nodiscard]] Description describe() const override { return problem_->describe(); }
  [[nodiscard]] Cost cost(LevelKey key) const override { return problem_->cost(key); }
  void declare(Declarations& declared) const override { declared = declarations_of(*problem_); }
  std::unique_ptr<Level> prepare(LevelKey key) override {
    if (!levels_.contains(key)) levels_[key] = problem_->prepare(key);
    return std::make_unique<View>(*levels_[key]);
  }

 private:
  class View final : public Level {
   public:
    explicit View(const Level& level) : level_(&level) {}
    [[nodiscard]] LevelInfo info() const override { return level_->info(); }
    [[nodiscard]] std::unique_ptr<Workspace> workspace() const override { return level_->workspace(); }

   private:
    const Level* level_;
  };

  std::unique_ptr<Problem> problem_;
  std::map<LevelKey, std::unique_ptr<Level>> levels_;
};

using Meshes = std::shared_ptr<const MeshHierarchy>;

inline Meshes boxes(const BoxLayout& box) { return std::make_shared<BoxHierarchy>(box); }

inline Meshes unstructured(int dimension, std::size_t cells) {
  return std::make_shared<RefinedMeshes>(without_padding(random_flow_cell(dimension, cells, 2)));
}

/// With the sampler and the levels that a study gets by default.
inline std::unique_ptr<Problem> on_meshes(const Meshes& meshes, DiffusionParameters parameters) {
  parameters.levels = {meshes};
  parameters.noise.method = FieldMethodKind::kSpectral;
  add_coarser_levels(parameters.field.matern, meshes->mesh(0), parameters.levels);
  return std::make_unique<Reused>(make_diffusion_problem(std::move(parameters)));
}

/// The flow along x through a box, for a unit drop in head and a field of variance 1.
inline auto flow_cell(const Meshes& meshes, const Matern& matern, bool logarithm) {
  using enum BoundaryCondition::Kind;
  const DiffusionParameters parameters{
      .field = {matern, 0, 1},
      .equation = EquationParameters{0, {{"xmin", kDirichlet, 1}, {"xmax", kDirichlet, 0}}},
      .outputs = {named("Q", make_outflow("xmax"), logarithm)}};
  return [=] { return on_meshes(meshes, parameters); };
}

}  // namespace mlqmc

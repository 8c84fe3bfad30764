#include "problems/diffusion/problem.hpp"

#include <map>

#include "problems/diffusion/cost_model.hpp"
#include "problems/diffusion/level.hpp"
#include "problems/diffusion/solution_statistics.hpp"
#include "problems/fingerprint.hpp"

namespace mlqmc {
namespace {

/// To be raised by any change that gives other outputs for the same inputs.
constexpr int kRevision = 1;

/// The measure that each node of the fine and then of the coarse domain stands for.
std::vector<double> field_weights(const MeshLevel& fine, const MeshLevel* coarse) {
  std::vector<double> weights;
  for (const MeshLevel* level : {&fine, coarse}) {
    if (level == nullptr) continue;
    const Space& space = level->space.domain;
    for (Index dof = 0; dof < space.size(); ++dof) {
      weights.push_back(0);
      for (const Index cell : space.cells(dof))
        weights.back() += space.mesh().cell_measure(cell) / static_cast<double>(space.element().size());
    }
  }
  return weights;
}

class DiffusionProblem final : public Problem {
 public:
  explicit DiffusionProblem(DiffusionParameters parameters) : parameters_(std::move(parameters)) {}

  [[nodiscard]] Description describe() const override {
    Description description{.levels = parameters_.levels(), .warnings = parameters_.warnings};
    for (const OutputParameters& output : parameters_.outputs) description.outputs.push_back(output.name);
    return description;
  }

  [[nodiscard]] Cost cost(LevelKey key) const override { return level_cost(parameters_, key); }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    MeshLevel& fine = with_mesh(key.level);
    MeshLevel* coarse = key.coupled ? &with_mesh(key.level - 1) : nullptr;
    const NoiseChoice choice = noise_choice(parameters_, key);
    std::unique_ptr<WhiteNoise> noise;
    Fingerprint fingerprint;
    run_together([&] { add_solvers(fine, key.level); },
                 [&] {
                   if (coarse != nullptr) add_solvers(*coarse, key.level - 1);
                   fingerprint << kRevision << choice.kind << choice.haar_level << fine.space.box.degree()
                               << std::span(fine.mesh.box.vertices) << std::span(fine.mesh.box.cell_vertices)
                               << (coarse == nullptr ? 0 : coarse->mesh.box.cell_count());
                   noise = make_noise(choice, fine.space, coarse == nullptr ? nullptr : &coarse->space,
                                      parameters_.field.matern);
                 });
    auto exact = std::make_unique<SpdeSampler>(std::move(noise), *fine.spde,
                                               coarse == nullptr ? nullptr : coarse->spde.get());
    std::unique_ptr<FieldSampler> sampler;
    if (choice.kind == NoiseChoice::Kind::kModal) {
      sampler = std::make_unique<ModalSampler>(*exact, field_weights(fine, coarse));
    } else {
      sampler = std::move(exact);
    }
    return std::make_unique<DiffusionLevel>(parameters_, std::move(sampler), fine, coarse,
                                            fingerprint.value());
  }

  std::vector<File> files(std::span<const LevelMeans> levels) override {
    if (!parameters_.solution_statistics) return {};
    SolutionStatistics statistics;
    for (const LevelMeans& level : levels) {
      MeshLevel& own = with_mesh(level.key.level);
      add_solvers(own, level.key.level);
      statistics.add(own, level.means, static_cast<double>(level.samples));
    }
    return {{"statistics.vtu", statistics.to_vtu()}};
  }

 private:
  MeshLevel& with_mesh(int level) {
    if (!levels_.contains(level))
      levels_.try_emplace(level, parameters_.meshes->mesh(parameters_.mesh_of(level)),
                          parameters_.degree_of(level));
    return levels_.at(level);
  }

  void add_solvers(MeshLevel& own, int level) const {
    if (own.spde && own.model) return;
    run_together(
        [&] {
          own.spde = std::make_unique<Spde>(own.space, parameters_.field.matern,
                                            solver_options(parameters_, level, true),
                                            parameters_.observations.get());
        },
        [&] {
          own.model = std::make_unique<DomainModel>(own.space.domain, parameters_,
                                                    solver_options(parameters_, level, false));
        });
  }

  DiffusionParameters parameters_;
  std::map<int, MeshLevel> levels_;
};

}  // namespace

std::unique_ptr<Problem> make_diffusion_problem(DiffusionParameters parameters) {
  return std::make_unique<DiffusionProblem>(std::move(parameters));
}

}  // namespace mlqmc

#include "problems/diffusion/problem.hpp"

#include "problems/diffusion/cost_model.hpp"
#include "problems/diffusion/level.hpp"
#include "problems/diffusion/solution_statistics.hpp"

namespace mlqmc {
namespace {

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
    return std::make_unique<DiffusionLevel>(parameters_, levels_.prepare(key));
  }

  std::vector<File> files(std::span<const LevelMeans> levels) override {
    if (!parameters_.solution_statistics) return {};
    SolutionStatistics statistics;
    for (const LevelMeans& level : levels) {
      statistics.add(levels_.at(level.key.level), level.means, static_cast<double>(level.samples));
    }
    return {{"statistics.vtu", statistics.to_vtu()}};
  }

 private:
  DiffusionParameters parameters_;
  MeshLevels levels_{parameters_};
};

}  // namespace

std::unique_ptr<Problem> make_diffusion_problem(DiffusionParameters parameters) {
  return std::make_unique<DiffusionProblem>(std::move(parameters));
}

}  // namespace mlqmc

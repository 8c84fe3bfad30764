#include "problems/diffusion/problem.hpp"

#include "problems/diffusion/cost_model.hpp"
#include "problems/diffusion/level.hpp"
#include "problems/diffusion/solution_statistics.hpp"

namespace mlqmc {
namespace {

/// The pictures are of the finest level whose samples take less.
constexpr double kWorkWorthPicturing = 4e-3;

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
    auto level =
        std::make_unique<DiffusionLevel>(parameters_, std::make_shared<FieldLevel>(levels_.prepare(key)));
    if (!pictured_ || (key.coupled && cost(key).sample_work < kWorkWorthPicturing)) pictured_ = *level;
    return level;
  }

  std::vector<Picture> pictures() override {
    return pictured_ ? pictured_->pictures() : std::vector<Picture>();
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
  std::optional<DiffusionLevel> pictured_;
};

}  // namespace

std::unique_ptr<Problem> make_diffusion_problem(DiffusionParameters parameters) {
  return std::make_unique<DiffusionProblem>(std::move(parameters));
}

}  // namespace mlqmc

#include "problems/diffusion/problem.hpp"

#include "problems/cost_table.hpp"
#include "problems/diffusion/level.hpp"
#include "problems/diffusion/solution_statistics.hpp"
#include "problems/diffusion/solver_tolerance.hpp"

namespace mlqmc {
namespace {

/// The report's pictures are of the finest level whose samples take less than this many seconds.
constexpr double kMostPictureWork = 4e-3;

class DiffusionProblem final : public Problem {
 public:
  explicit DiffusionProblem(DiffusionParameters parameters) : parameters_(std::move(parameters)) {}

  [[nodiscard]] Description describe() const override {
    Description description{.levels = parameters_.levels.levels(), .warnings = parameters_.warnings};
    for (const OutputParameters& output : parameters_.outputs) description.outputs.push_back(output.name);
    return description;
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    const Cost fine = field_.cost(key) + model_cost(key.level);
    return key.coupled ? fine + as_coarse_half(model_cost(key.level - 1)) : fine;
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    // The meshes come first, so that the field and the models can be set up side by side.
    spaces_.at(key.level);
    if (key.coupled) spaces_.at(key.level - 1);
    std::optional<FieldLevel> fields;
    LevelHalf fine;
    LevelHalf coarse;
    run_together([&] { fields = field_.prepare(key); },
                 [&] {
                   fine = half(key.level);
                   if (key.coupled) coarse = half(key.level - 1);
                 });
    auto level = std::make_unique<DiffusionLevel>(parameters_, std::move(*fields), fine, coarse);
    if (!pictured_ || (key.coupled && cost(key).sample_work < kMostPictureWork)) pictured_ = *level;
    return level;
  }

  std::vector<Picture> pictures() override {
    return pictured_ ? pictured_->pictures() : std::vector<Picture>();
  }

  std::vector<File> files(std::span<const LevelMeans> levels) override {
    if (!parameters_.solution_statistics) return {};
    SolutionStatistics statistics;
    for (const LevelMeans& level : levels)
      statistics.add(half(level.key.level), level.means, static_cast<double>(level.samples));
    return {{"statistics.vtu", statistics.to_vtu()}};
  }

 private:
  /// Builds each model once, for the fine half of one level and the coarse half of the next.
  LevelHalf half(int level) {
    const FunctionSpace& space = spaces_.at(level).space;
    if (!models_.contains(level))
      models_.try_emplace(level, space, parameters_, solver_options(parameters_, level));
    return {&space, &models_.at(level)};
  }

  [[nodiscard]] Cost model_cost(int level) const {
    const LevelLayout& layout = parameters_.levels;
    const MeshSize size = layout.size(level);
    const double points = size.domain_cells * std::pow(layout.degree_of(level), layout.dimension());
    const Cost cost = points * unit_cost::kCoefficientPoint +
                      points * layout.cell_terms(level) * unit_cost::kAssemblyTerm +
                      size.domain_vertices * unit_cost::kSolutionNode;
    if (!parameters_.equation) return cost;
    return cost + layout.system_cost(level, size.domain_vertices, Values::kPerLane,
                                     solver_options(parameters_, level));
  }

  DiffusionParameters parameters_;
  SpaceHierarchy spaces_{parameters_.levels};
  RandomField field_{spaces_, parameters_.field_options()};
  std::map<int, LevelModel> models_;
  std::optional<DiffusionLevel> pictured_;
};

}  // namespace

std::unique_ptr<Problem> make_diffusion_problem(DiffusionParameters parameters) {
  return std::make_unique<DiffusionProblem>(std::move(parameters));
}

}  // namespace mlqmc

#include <map>

#include "geometry/hierarchy/box_hierarchy.hpp"
#include "problems/diffusion/problem.hpp"
#include "rows.hpp"

namespace mlqmc {
namespace {

/// Prepares each level once for all seeds.
class Reused final : public Problem {
 public:
  explicit Reused(std::unique_ptr<Problem> problem) : problem_(std::move(problem)) {}

  [[nodiscard]] Description describe() const override { return problem_->describe(); }
  [[nodiscard]] Cost cost(LevelKey key) const override { return problem_->cost(key); }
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

/// With the sampler that a study gets by default.
std::unique_ptr<Problem> on_box(const BoxLayout& box, DiffusionParameters parameters) {
  parameters.levels = {std::make_shared<BoxHierarchy>(box)};
  parameters.noise.method = FieldMethodKind::kSpectral;
  return std::make_unique<Reused>(make_diffusion_problem(std::move(parameters)));
}

/// examples/matern_2d.json
std::unique_ptr<Problem> make_diffusion_2d() {
  return on_box({2, {{-0.5, -0.5}, {0.5, 0.5}}, {8, 8}},
                {.field = {{2, 1, 0.125}, 1, 0.2, true},
                 .equation = EquationParameters{1, {{kRemainder, BoundaryCondition::Kind::kDirichlet, 0}}},
                 .outputs = {{"P", OutputParameters::Type::kL2NormSquared}}});
}

/// The flow along x through a box, for a unit drop in head and a field of variance 1.
std::unique_ptr<Problem> make_flow_cell(const BoxLayout& box, const Matern& matern, bool logarithm) {
  using enum BoundaryCondition::Kind;
  return on_box(
      box, {.field = {matern, 0, 1},
            .equation = EquationParameters{0, {{"xmin", kDirichlet, 1}, {"xmax", kDirichlet, 0}}},
            .outputs = {{"Q", OutputParameters::Type::kOutflow, Quantity::kSolution, logarithm, "xmax"}}});
}

/// By Keller and Dykhne's duality, the logarithm of the flow across a square has the mean of the field.
std::unique_ptr<Problem> make_rough_duality() {
  return make_flow_cell({2, {{0, 0}, {1, 1}}, {4, 4}}, {2, 0.5, 0.25}, true);
}

std::unique_ptr<Problem> make_cube() {
  return make_flow_cell({3, {{0, 0, 0}, {1, 1, 1}}, {4, 4, 4}}, {3, 0.5, 0.25}, false);
}

std::unique_ptr<Problem> make_layered_box() {
  return make_flow_cell({3, {{0, 0, 0}, {2000, 2000, 20}}, {4, 4, 8}}, {3, 0.5, 500, {1, 1, 0.005}}, false);
}

}  // namespace

std::vector<Row> flow_rows() {
  return {{{"2D diffusion", make_diffusion_2d, 2.06895e-3}, {1e-5, 3e-6}},
          {{"Rough field, duality", make_rough_duality, 0}, {0.02, 0.005}},
          {{"Cube", make_cube, 1.228}, {0.025, 0.012}},
          {{"Layered box", make_layered_box, 30.09}, {0.6, 0.3}}};
}

}  // namespace mlqmc

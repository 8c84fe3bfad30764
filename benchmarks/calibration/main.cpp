// Runs problems with known answers over many seeds, and prints the table in docs/accuracy.md.
// The exit status is 1 if a row misses its target.
#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <map>

#include "geometry/hierarchy/box_hierarchy.hpp"
#include "problems/diffusion/problem.hpp"
#include "support/known_problems.hpp"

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

struct Row {
  KnownProblem problem;
  std::array<double, 2> tolerances;
};

std::vector<Row> rows() {
  const std::vector<KnownProblem> options = known_options();
  return {{options[0], {0.05, 0.01}},
          {options[1], {0.05, 0.01}},
          {options[2], {0.05, 0.01}},
          {options[3], {2e-3, 4e-4}},
          {options[4], {0.05, 0.01}},
          {{"2D diffusion", make_diffusion_2d, 2.06895e-3}, {1e-5, 3e-6}},
          {{"Rough field, duality", make_rough_duality, 0}, {0.02, 0.005}},
          {{"Cube", make_cube, 1.228}, {0.012, 0.006}},
          {{"Layered box", make_layered_box, 30.09}, {0.6, 0.3}},
          {keister_integral(), {0.02, 0.004}},
          {sign_changing_means(), {2e-3, 3e-4}}};
}

struct Choices {
  std::size_t seeds = 200;
  std::uint64_t first_seed = 0;
  std::string only;
  double scale = 1;
};

bool print_row(const Row& row, const Choices& choices) {
  bool all_met = true;
  for (const double tolerance : row.tolerances) {
    fmt::print("| {} | {:g} |", row.problem.name, choices.scale * tolerance);
    for (const Method method : {Method::kMlqmc, Method::kMlmc}) {
      const Calibration result =
          calibrate(row.problem, method, choices.scale * tolerance, choices.first_seed, choices.seeds);
      const bool wasteful = tolerance == row.tolerances[1] && result.error_ratio < 0.4;
      const bool met =
          result.error_ratio <= 1.1 && result.coverage > 0.9199 && result.converged > 0.9999 && !wasteful;
      all_met = all_met && met;
      fmt::print(" {:.2f} | {:.1f}%{} | {:.2g} |", result.error_ratio, 100 * result.coverage,
                 met ? "" : " MISSED", 1e3 * result.work);
    }
    fmt::print("\n");
    std::fflush(stdout);
  }
  return all_met;
}

}  // namespace
}  // namespace mlqmc

int main(int argc, char** argv) try {
  mlqmc::Choices choices;
  CLI::App app("Compares the error achieved with the tolerance, over many seeds.");
  app.add_option("--seeds", choices.seeds, "Runs for each cell of the table")->check(CLI::PositiveNumber);
  app.add_option("--first-seed", choices.first_seed);
  app.add_option("--only", choices.only, "Rows whose name has this text");
  app.add_option("--scale", choices.scale, "A factor on all tolerances")->check(CLI::PositiveNumber);
  CLI11_PARSE(app, argc, argv);
  fmt::print(
      "| Problem | Tolerance | `mlqmc`: error | covers | work | `mlmc`: error | covers | work "
      "|\n|---|---|---|---|---|---|---|---|\n");
  bool all_met = true;
  for (const mlqmc::Row& row : mlqmc::rows()) {
    if (row.problem.name.find(choices.only) != std::string::npos)
      all_met = print_row(row, choices) && all_met;
  }
  return all_met ? 0 : 1;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}

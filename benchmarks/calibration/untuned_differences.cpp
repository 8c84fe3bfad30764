// Differences of two scenarios, through the engine's own layers. Never adjust the error model on these.
#include <nlohmann/json.hpp>

#include "engine/layers/derived.hpp"
#include "engine/layers/inner_batch.hpp"
#include "engine/layers/layer.hpp"
#include "engine/scenarios/scenario_problem.hpp"
#include "families.hpp"

namespace mlqmc {

using namespace engine;

namespace {

constexpr int kDifferenceLevels = 16;

/// Leaves only the third output, since a trial judges the first.
class DifferenceAlone final : public Layer {
 public:
  using Layer::Layer;

  [[nodiscard]] Description describe() const override { return {{"difference"}, kDifferenceLevels}; }
  [[nodiscard]] OutputOrigins origins() const override { return {}; }
  std::unique_ptr<Level> prepare(LevelKey key) override {
    std::unique_ptr<Level> inner = Layer::prepare(key);
    const LevelInfo info = inner->info();
    return std::make_unique<LayerLevel>(std::move(inner), info, [](const Level& level) {
      return std::make_unique<ThirdOutput>(level.workspace());
    });
  }

 private:
  class ThirdOutput final : public LayerWorkspace {
   public:
    using LayerWorkspace::LayerWorkspace;

    void evaluate(const Batch& batch) override {
      fine_.reset(3, batch);
      coarse_.reset(3, batch);
      evaluate_inner(inner(), batch, {.fine = fine_.data(), .coarse = coarse_.data()});
      std::ranges::copy(fine_[2].first(batch.size()), batch.fine(0).begin());
      if (batch.coupled()) std::ranges::copy(coarse_[2].first(batch.size()), batch.coarse(0).begin());
    }

   private:
    BatchRows fine_;
    BatchRows coarse_;
  };
};

/// Y = exp(μ + a · x + (c h^α + d h^(α + 1)) (1 + s x₀)), with h = 2^−level.
struct Design {
  double mu;
  std::vector<double> a;
  double order;
  double c;
  double d;
  double s;

  double operator()(int level, Inputs x) const {
    const double h = std::ldexp(1.0, -level);
    return std::exp(mu + project(a, x) + std::pow(h, order) * (c + d * h) * (1 + s * x[0]));
  }
  [[nodiscard]] double mean() const { return std::exp(mu + project(a, a) / 2); }
};

struct TwoDesigns {
  Design before;
  Design after;
  Model model;

  [[nodiscard]] KnownProblem difference(double answer) const {
    const auto make = [*this] {
      std::vector<Scenario> scenarios;
      scenarios.emplace_back("before", make_problem(before, model));
      scenarios.emplace_back("after", make_problem(after, model));
      const Setting derived({{"difference", "after.value - before.value"}}, "derived");
      return std::make_unique<DifferenceAlone>(with_derived_outputs(
          std::make_shared<ScenarioProblem>(std::move(scenarios), HUGE_VAL), derived, {}));
    };
    return {{}, make, answer};
  }
};

/// The second design changes each number of the first by a share from 1% to 50%. So the leading errors of the
/// two cancel in part, and the next ones may lead for a few levels.
TwoDesigns draw_designs(SeededUniform& random) {
  const double sigma = random(0.2, 0.7);
  Design before{
      0, draw_direction(random, 12), random(1, 2), random(-0.4, 0.4), random(-0.2, 0.2), random(-0.5, 0.5)};
  for (double& component : before.a) component *= sigma;
  const double change = random.log_uniform(0.01, 0.5);
  Design after = before;
  after.mu = change * random(-0.5, 0.5);
  for (double& component : after.a) component += change * sigma * random(-1, 1);
  after.c *= 1 + change * random(-1, 1);
  after.d += change * random(-0.2, 0.2);
  return {before, after, draw_cost(random, before.a.size(), kDifferenceLevels, std::exp2(before.order))};
}

/// Of ln(after / before).
double deviation_of_log_ratio(const TwoDesigns& designs) {
  std::vector<double> a = designs.after.a;
  std::ranges::transform(a, designs.before.a, a.begin(), std::minus());
  return std::sqrt(project(a, a));
}

Draw mean_difference(SeededUniform& random) {
  const TwoDesigns designs = draw_designs(random);
  const double scale = std::hypot(deviation_of_log_ratio(designs), designs.after.mu);
  return {designs.difference(designs.after.mean() - designs.before.mean()),
          scale * random.log_uniform(1e-3, 0.05)};
}

/// The second design exceeds the first where ln(after / before), which is normal, exceeds 0.
Draw chance_of_a_gain(SeededUniform& random) {
  TwoDesigns designs = draw_designs(random);
  const double score = random(-1.5, 1.5);
  designs.after.mu = score * deviation_of_log_ratio(designs);
  return {
      with_statistic(designs.difference(kUnknown), {}, probability_between(0, HUGE_VAL), normal_cdf(score)),
      random.log_uniform(3e-3, 0.02)};
}

}  // namespace

std::vector<Row> untuned_difference_rows() {
  return {family("Difference of two designs", mean_difference), family("Chance of a gain", chance_of_a_gain)};
}

}  // namespace mlqmc

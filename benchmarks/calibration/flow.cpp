#include <numbers>

#include "../flow_problems.hpp"
#include "rows.hpp"
#include "support/known_statistics.hpp"

namespace mlqmc {
namespace {

/// examples/matern_2d.json. Another program, with a sine-series field, gives the answer to 3e-8.
KnownProblem diffusion_2d(const std::string& name, const Meshes& meshes) {
  const DiffusionParameters parameters{
      .field = {{2, 1, 0.125}, 1, 0.2, true},
      .equation = EquationParameters{1, {{kRemainder, BoundaryCondition::Kind::kDirichlet, 0}}},
      .outputs = {named("P", make_integral(IntegralKind::kL2NormSquared))}};
  return {name, [=] { return on_meshes(meshes, parameters); }, 2.06895e-3};
}

/// By Keller and Dykhne's duality, the logarithm of the flow across a square has the mean of the field.
KnownProblem rough_duality(const std::string& name, const Meshes& meshes) {
  return {name, flow_cell(meshes, {2, 0.5, 0.25}, true), 0};
}

/// Finite differences with a sine-series field extrapolate to the answer, to within 0.002.
KnownProblem rough_cube(const std::string& name, const Meshes& meshes) {
  return {name, flow_cell(meshes, {3, 0.5, 0.25}, false), 1.228};
}

/// The answer is from the SPDE sampler's levels, extrapolated from below and, with upscaling, from above.
/// It is known to 0.08.
KnownProblem layered_box(const std::string& name, const std::array<std::size_t, 3>& cells) {
  return {name,
          flow_cell(boxes({3, {{0, 0, 0}, {2000, 2000, 20}}, cells}), {3, 0.5, 500, {1, 1, 0.005}}, false),
          30.09};
}

/// Meshes of the unit disc: those of a square, with each concentric square drawn onto a circle.
class DiscMeshes final : public MeshHierarchy {
 public:
  [[nodiscard]] int dimension() const override { return 2; }
  [[nodiscard]] int levels() const override { return squares_.levels(); }
  [[nodiscard]] double extent() const override { return squares_.extent(); }
  [[nodiscard]] MeshSize size(int level) const override { return squares_.size(level); }
  [[nodiscard]] EmbeddedMesh mesh(int level) const override {
    Mesh mesh = squares_.mesh(level).domain;
    for (Point& x : mesh.vertices) {
      if (norm(x) > 0) x = std::max(std::abs(x[0]), std::abs(x[1])) / norm(x) * x;
    }
    return embed(without_padding(std::move(mesh)));
  }

 private:
  BoxHierarchy squares_{{2, {{-1, -1}, {1, 1}}, {9, 9}}};
};

/// A well at the centre of the disc pumps 1.
auto pumped_disc(const BoundaryCondition& rim, const QuantityOfInterest& output) {
  const DiffusionParameters parameters{.field = {{2, 1, 0.5}, 0, 1},
                                       .equation = EquationParameters{0, {rim}, {}, {{"W", {}, {}, 1, 1e-3}}},
                                       .outputs = {output}};
  return [=] { return on_meshes(std::make_shared<DiscMeshes>(), parameters); };
}

/// The answer is from benchmarks/peers/well_head.py, to within 0.001.
KnownProblem well_head() {
  return {"Head in a well",
          pumped_disc({kRemainder, BoundaryCondition::Kind::kDirichlet, 0}, named("h", make_well_head("W"))),
          -1.6384};
}

/// Behind so tight a bed the inflow is uniform. By symmetry, each start on the rim then has the flux-weighted
/// mean time, which is the pore volume over the rate.
KnownProblem time_to_well() {
  return {"Travel time to a well",
          pumped_disc({kRemainder, BoundaryCondition::Kind::kRobin, 0, 1e-5},
                      named("t", make_travel_time({0.6, 0.8}, 0.25))),
          std::numbers::pi / 4};
}

/// Finite volumes with Pollock's tracking give the answer, to within 0.003.
KnownProblem time_across_square() {
  using enum BoundaryCondition::Kind;
  const DiffusionParameters parameters{
      .field = {{2, 1, 0.3}, 0, 1},
      .equation = EquationParameters{0, {{"xmin", kDirichlet, 1}, {"xmax", kDirichlet, 0}}},
      .outputs = {named("t", make_travel_time({0, 0.5}, 1), true)}};
  return {"Travel time across a square", [=] { return on_meshes(boxes(unit_cube(2, 8)), parameters); },
          0.061};
}

}  // namespace

std::vector<Row> flow_rows() {
  return {{diffusion_2d("2D diffusion", boxes({2, {{-0.5, -0.5}, {0.5, 0.5}}, {8, 8}})), {1e-5, 3e-6}},
          {rough_duality("Rough field, duality", boxes(unit_cube(2, 4))), {0.02, 0.005}},
          {rough_cube("Cube", boxes(unit_cube(3, 4))), {0.025, 0.012}},
          {layered_box("Layered box", {4, 4, 8}), {0.6, 0.3}},
          {diffusion_2d("2D diffusion, fine mesh", unstructured(2, 64)), {1e-5, 3e-6}},
          {rough_duality("Rough field, fine mesh", unstructured(2, 64)), {0.005}},
          {rough_cube("Cube, fine mesh", unstructured(3, 18)), {0.012}},
          {layered_box("Layered box, fine mesh", {16, 16, 32}), {0.3}},
          {well_head(), {0.03, 0.01}},
          {time_to_well(), {0.01, 0.004}},
          {time_across_square(), {0.02, 0.01}}};
}

/// By the same duality, the flow Q and 1 / Q have one distribution.
std::vector<Row> flow_statistic_rows() {
  const KnownProblem cell{"Flow cell", flow_cell(boxes(unit_cube(2, 8)), {2, 1, 0.3}, false)};
  KnownProblem product = with_statistic(cell, "q(0.9) q(0.1)", quantile_at(0.9), 1);
  product.statistics.push_back(quantile_at(0.1));
  return {{with_statistic(cell, "median", quantile_at(0.5), 1), {0.02, 0.005}},
          {with_statistic(cell, "P(Q < 1)", probability_between(-kInfinity, 1), 0.5), {0.01, 0.003}},
          {product, {0.03, 0.01}}};
}

}  // namespace mlqmc

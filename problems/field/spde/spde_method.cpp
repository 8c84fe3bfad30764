#include "problems/field/spde/spde_method.hpp"

#include <cmath>

#include "problems/cost_table.hpp"
#include "problems/field/rounded_lengths.hpp"
#include "problems/field/spde/noise_choice.hpp"
#include "problems/field/spde/spde_sampler.hpp"
#include "problems/field/spde/spde_variance.hpp"

namespace mlqmc::inline problems {
namespace {

class SpdeMethod final : public FieldMethod {
 public:
  SpdeMethod(SpaceHierarchy& spaces, FieldOptions options)
      : spaces_(&spaces), layout_(&spaces.layout()), options_(std::move(options)) {}

  [[nodiscard]] Cost cost(LevelKey key) const override {
    const Cost fine = noise_cost(key) + equation_cost(key.level);
    return key.coupled ? fine + as_coarse_half(equation_cost(key.level - 1)) : fine;
  }

  [[nodiscard]] double normals(LevelKey key) const override {
    return 2 * layout_->size(key.level).box_vertices;
  }

  std::unique_ptr<UnresolvedVariance> unresolved_variance(int level) override {
    return std::make_unique<SpdeVariance>(spaces_->at(level).space, options_.matern);
  }

  std::unique_ptr<FieldSampler> sampler(LevelKey key, Fingerprint& fingerprint) override {
    BoxLevel& fine = box_level(key.level);
    BoxLevel* coarse = key.coupled ? &box_level(key.level - 1) : nullptr;
    const NoiseChoice choice = noise_choice(key);
    const Mesh& box = fine.space.box.mesh();
    std::unique_ptr<WhiteNoise> noise;
    run_together([&] { add_equation(fine, key.level); },
                 [&] {
                   if (coarse != nullptr) add_equation(*coarse, key.level - 1);
                   fingerprint << choice.kind << choice.haar_level << fine.space.box.degree()
                               << std::span(box.vertices) << std::span(box.cell_vertices)
                               << (coarse == nullptr ? 0 : coarse->space.box.mesh().cell_count());
                   noise = make_noise(choice, fine.space, coarse == nullptr ? nullptr : &coarse->space,
                                      options_.noise.rounded_lengths ? with_rounded_lengths(options_.matern)
                                                                     : options_.matern);
                 });
    return std::make_unique<SpdeSampler>(std::move(noise), *fine.equation,
                                         coarse == nullptr ? nullptr : &*coarse->equation);
  }

  [[nodiscard]] std::span<const double> kriged_mean(int level) const override {
    return levels_.at(level).equation->kriged_mean();
  }

 private:
  struct BoxLevel {
    explicit BoxLevel(const LevelSpace& level) : space(level.mesh, level.space.degree()) {}
    EmbeddedSpace space;
    std::optional<Spde> equation;
  };

  BoxLevel& box_level(int level) { return levels_.try_emplace(level, spaces_->at(level)).first->second; }

  void add_equation(BoxLevel& own, int level) const {
    if (!own.equation)
      own.equation.emplace(own.space, options_.matern, solver(level), options_.observations.get());
  }

  [[nodiscard]] SolverOptions solver(int level) const {
    return {options_.solver.method, options_.solver.tolerance.value_or(layout_->solver_tolerance(level))};
  }

  [[nodiscard]] NoiseChoice noise_choice(LevelKey key) const {
    return choose_noise(options_.noise, layout_->dimension(), key,
                        layout_->meshes->size(layout_->mesh_of(key.level)), layout_->degree_of(key.level),
                        options_.uses_karhunen_loeve(layout_->nodes(key)));
  }

  [[nodiscard]] Cost noise_cost(LevelKey key) const {
    using namespace unit_cost;
    const NoiseChoice choice = noise_choice(key);
    const int dimension = layout_->dimension();
    const MeshSize size = layout_->size(key.level);
    const double haar_cells = std::exp2(dimension * (choice.haar_level + 1));
    if (choice.cellwise)
      return size.box_cells * kCellwiseCell + size.box_vertices * kCellwiseVertex +
             haar_cells * kCellwiseHaarCell;
    // A coarse mesh that is not nested cuts each cell into this many more pieces.
    const double cuts = !key.coupled || size.nested ? 1 : dimension;
    const double pieces = size.box_cells + haar_cells * dimension;
    return layout_->cell_terms(key.level) *
           Cost{kSupermeshCell.sample_work * (pieces + haar_cells * dimension) * std::sqrt(cuts),
                kSupermeshCell.setup_work * pieces * cuts,
                kSupermeshCell.level_bytes * pieces * std::sqrt(cuts), kHaarCellBytes * haar_cells};
  }

  [[nodiscard]] Cost equation_cost(int level) const {
    using namespace unit_cost;
    const MeshSize size = layout_->size(level);
    const Matern& matern = options_.matern;
    const double spacing = layout_->meshes->extent() / matern.mean_length() * matern.correlation_length /
                           layout_->nodes_per_side(level);
    const auto goal = rational_goal(matern, layout_->degree_of(level), spacing, spacing);
    const double shifted_solves = goal ? goal->terms() : 0;
    const double plain_solves = std::floor(matern.power());
    const double terms = size.box_cells * layout_->cell_terms(level);

    const Cost system = layout_->system_cost(level, size.box_vertices, Values::kShared, solver(level)) +
                        terms * kSpdeCellTerm;
    Cost cost = (shifted_solves + std::min(plain_solves, 1.0)) * system;
    cost.sample_work = (kShiftedSolve * shifted_solves + plain_solves) * system.sample_work;
    return cost + size.box_vertices * kSpdeNode;
  }

  SpaceHierarchy* spaces_;
  const LevelLayout* layout_;
  FieldOptions options_;
  std::map<int, BoxLevel> levels_;
};

}  // namespace

std::unique_ptr<FieldMethod> make_spde_method(SpaceHierarchy& spaces, const FieldOptions& options) {
  return std::make_unique<SpdeMethod>(spaces, options);
}

}  // namespace mlqmc::inline problems

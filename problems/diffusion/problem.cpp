#include "problems/diffusion/problem.hpp"

#include <fmt/core.h>

#include "problems/cost_table.hpp"
#include "problems/diffusion/balance/balance_cost.hpp"
#include "problems/diffusion/dry_sinks.hpp"
#include "problems/diffusion/level.hpp"
#include "problems/diffusion/problem_maps.hpp"
#include "problems/diffusion/solver_options.hpp"
#include "problems/diffusion/unresolved.hpp"
#include "problems/fem/rounding.hpp"
#include "problems/field/transform/field_transform.hpp"

namespace mlqmc::inline problems {
namespace {

/// The report's pictures are of the finest level whose samples take less than this many seconds.
constexpr double kMostPictureWork = 1e-3;
/// Scenarios on one field differ in their work, and go by their nodes instead, so that they show the same
/// ground.
constexpr double kMostSharedPictureNodes = 3000;
/// A larger level is not solved before the engine has found that it fits in memory.
constexpr double kMostTrialNodes = 1e5;

class DiffusionProblem final : public DeclaringProblem {
 public:
  DiffusionProblem(DiffusionParameters parameters, double memory_bytes) : parameters_(std::move(parameters)) {
    for (const QuantityOfInterest& output : parameters_.outputs) shares_.push_back(share_of_cells(output));
    require_room_for_coarser_levels(memory_bytes);
    while (first_level_ > parameters_.levels.first_level() && can_solve(first_level_ - 1)) --first_level_;
    if (may_lack_scales(parameters_))
      unresolved_ = find_unresolved(parameters_, first_level_, field_.space(0), cheapest_model());
  }

  [[nodiscard]] Description describe() const override {
    Description description{.levels = parameters_.levels.levels(),
                            .last_level_is_exact = parameters_.levels.exact_levels.has_value(),
                            .warnings = parameters_.warnings};
    for (const QuantityOfInterest& output : parameters_.outputs) description.outputs.push_back(output.name);
    return description;
  }

  [[nodiscard]] Cost cost(LevelKey key) const override {
    const Cost fine = field_cost(key) + model_cost(key.level);
    return key.coupled ? fine + as_coarse_half(model_cost(key.level - 1)) : fine;
  }

  void declare(Declarations& declared) const override {
    declared.first_level = first_level_;
    declared.first_bias_level = std::max(first_level_, parameters_.levels.first_bias_level);
    for (int level = first_level_; level < parameters_.levels.levels(); ++level)
      declared.resolution.push_back(parameters_.levels.resolution(level));
    declared.unresolved = unresolved_;
    std::ranges::copy(parameters_.unresolved, std::back_inserter(declared.unresolved));
    for (const UncertainParameter& parameter : parameters_.named_parameters())
      declared.input_names.push_back(parameter.name);
    declared.input_value = [this](std::size_t input, double raw) {
      return parameters_.uncertain[input].distribution.from_normal(raw);
    };
    declare_fields(declared);
    if (!parameters_.sharing.event.empty()) declared.event_parts = {parameters_.sharing.event};
    declared.series = parameters_.series;
    declared.weighs_sums = true;
    maps_->declare(declared);
    declared.measurements = parameters_.measurements;
    declared.deterministic = declared.field_names.empty() && parameters_.uncertain.empty();
    const bool is_linear = !parameters_.needs_balance_driver();
    for (const QuantityOfInterest& output : parameters_.outputs) {
      if (output.is_irregular) declared.irregular.push_back(output.name);
      if (output.is_differentiable && is_linear) declared.differentiable.push_back(output.name);
    }
  }

  std::unique_ptr<Level> prepare(LevelKey key) override {
    if (!maps_->origin) maps_->origin = map_origin();
    // What both need comes first, so that the field and the models can be set up side by side.
    const auto fine_variance = prepare_meshes(key.level);
    const auto coarse_variance = key.coupled ? prepare_meshes(key.level - 1) : nullptr;
    std::shared_ptr<const FieldLevel> fields;
    run_together([&] { fields = field_level(key); },
                 [&] {
                   add_model(key.level, fine_variance.get());
                   if (key.coupled) add_model(key.level - 1, coarse_variance.get());
                 });
    field_inputs_[key] = fields->parts;
    if (parameters_.equation) maps_->offsets[key.level] = models_.at(key.level).flow()->offset();
    auto level = std::make_unique<DiffusionLevel>(parameters_, std::move(fields), half(key.level),
                                                  key.coupled ? half(key.level - 1) : LevelHalf{});
    if (!maps_->pictured || (key.coupled && is_quick_to_draw(key))) maps_->pictured = *level;
    return level;
  }

  std::vector<File> files(std::span<const LevelMeans> levels) override {
    std::vector<File> files;
    if (auto warnings = dry_sink_warnings(parameters_, levels)) files.push_back(std::move(*warnings));
    return files;
  }

 private:
  void declare_fields(Declarations& declared) const {
    declared.field_names.clear();
    for (const Formation& formation : parameters_.all_formations()) {
      if (formation.is_random())
        declared.field_names.push_back(formation.region.empty() ? "field" : formation.region);
    }
    if (declared.field_names.size() < 2) return;
    declared.field_inputs = [this](LevelKey key, std::size_t field) {
      FieldInputs own = field_inputs_.at(key)[field];
      own.first += parameters_.uncertain.size();
      return own;
    };
  }

  [[nodiscard]] bool is_quick_to_draw(LevelKey key) const {
    return parameters_.sharing.levels
               ? parameters_.levels.size(key.level).domain_vertices < kMostSharedPictureNodes
               : cost(key).sample_work < kMostPictureWork;
  }

  [[nodiscard]] Cost field_cost(LevelKey key) const {
    Cost cost = field_.cost(key);
    if (parameters_.sharing.borrows) cost.sample_work = cost.workspace_bytes = 0;
    return cost;
  }

  std::shared_ptr<const FieldLevel> field_level(LevelKey key) {
    const auto prepare_own = [&] {
      FieldLevel fields = field_.prepare(key);
      // Upscaling and the discretization change the outputs, and so must change the fingerprint.
      if (parameters_.upscaling) fields.fingerprint = (Fingerprint() << fields.fingerprint).value();
      if (const auto tag = parameters_.discretization.tag)
        fields.fingerprint = (Fingerprint() << fields.fingerprint << *tag).value();
      return fields;
    };
    if (parameters_.sharing.levels) return parameters_.sharing.levels->at(key, spaces_, prepare_own);
    return std::make_shared<const FieldLevel>(prepare_own());
  }

  /// can_solve builds their models before the engine has seen their costs.
  void require_room_for_coarser_levels(double memory_bytes) const {
    double bytes = 0;
    for (int level = parameters_.levels.first_level(); level < 0; ++level)
      bytes += model_cost(level).level_bytes;
    if (bytes <= memory_bytes) return;
    throw std::invalid_argument(fmt::format(
        "problem.domain: the levels below level 0 take {:.2g} GB, which does not fit in {:.3g} GB "
        "of memory; use fewer cells or outputs, or give the run more memory (estimator.max_memory_gb)",
        bytes / 1e9, memory_bytes / 1e9));
  }

  /// A coarser mesh may lose what the study needs: it may cut off an output's point, make an output 0 whose
  /// logarithm is wanted, or reach where an expression is undefined. This tries it with the median field.
  bool can_solve(int level) {
    try {
      add_model(level, prepare_meshes(level).get());
    } catch (const std::invalid_argument&) {
      return false;
    }
    LevelModel::Worker worker(models_.at(level));
    const std::vector<Pack> median(field_.space(level).space().size());
    return !worker.evaluate(median).failed()[0] &&
           std::ranges::all_of(worker.outputs(), [](const Pack& output) { return std::isfinite(output[0]); });
  }

  /// Of level 0, those in the output's region.
  double share_of_cells(const QuantityOfInterest& output) {
    if (output.region.empty()) return 1;
    const Mesh& mesh = spaces_.at(0).space.mesh();
    return static_cast<double>(require_group(mesh.regions, output.region).members.size()) /
           static_cast<double>(mesh.cell_count());
  }

  /// That of the first level; null if it has no equation, or is too large to try.
  const LevelModel* cheapest_model() {
    if (!parameters_.equation || parameters_.levels.size(first_level_).domain_vertices > kMostTrialNodes)
      return nullptr;
    add_model(first_level_, prepare_meshes(first_level_).get());
    return &models_.at(first_level_);
  }

  /// Builds the level's mesh and those that multigrid needs, which the parallel set-up only reads. Returns
  /// the unresolved variance, or null if there is no upscaling or the level has its model already.
  std::unique_ptr<UnresolvedVariance> prepare_meshes(int level) {
    field_.space(level);
    if (suits_geometric_multigrid(parameters_) && !bisections_.contains(level))
      bisections_[level] = spaces_.bisections(level);
    if (!parameters_.upscaling || models_.contains(level)) return nullptr;
    return field_.unresolved_variance(level);
  }

  /// Each model is built once, for the fine half of one level and the coarse half of the next.
  void add_model(int level, const UnresolvedVariance* unresolved) {
    models_.try_emplace(level, field_.space(level), parameters_, solver_options(parameters_, level),
                        unresolved, bisections_[level]);
  }

  LevelHalf half(int level) {
    return {&spaces_.at(level).space, &models_.at(level), maps_->origin.value_or(0)};
  }

  /// The first level's offset, which is about as large as the heads.
  double map_origin() {
    if (!parameters_.has_map(MapParameters::Of::kSolution)) return 0;
    add_model(first_level_, prepare_meshes(first_level_).get());
    return models_.at(first_level_).flow()->offset();
  }

  [[nodiscard]] Cost model_cost(int level) const {
    const LevelLayout& layout = parameters_.levels;
    const MeshSize size = layout.size(level);
    const double points = size.domain_cells * std::pow(layout.degree_of(level), layout.dimension());
    Cost cost = points * unit_cost::kCoefficientPoint +
                points * layout.cell_terms(level) * unit_cost::kAssemblyTerm +
                size.domain_vertices * unit_cost::kSolutionNode;
    if (parameters_.field.transform)
      cost += points * parameters_.field.transform->law_size() * unit_cost::kTransformValue;
    const LevelSize level_size{size, layout.dimension(), layout.degree_of(level),
                               parameters_.field.is_uncertain()};
    for (std::size_t k = 0; k < shares_.size(); ++k) {
      if (const auto& bytes = parameters_.outputs[k].bytes) cost.level_bytes += bytes(level_size, shares_[k]);
    }
    cost += maps_->cost(level);
    for (const Formation& formation : parameters_.formations)
      cost += kriging_cost(formation, size.domain_vertices);
    if (!parameters_.equation) return cost;
    // Each uncertain component of the anisotropy adds about one term.
    const auto terms =
        std::ranges::count_if(parameters_.equation->anisotropy, &SpatialFunction::is_uncertain);
    cost += static_cast<double>(terms) * points *
            (unit_cost::kCoefficientPoint + layout.cell_terms(level) * unit_cost::kAssemblyTerm);
    if (parameters_.needs_balance_driver())
      return cost + particle_cost(level, points) + balance_cost(parameters_, level);
    SolverOptions options = solver_options(parameters_, level).linear();
    options.may_round = layout.degree_of(level) == 1 && terms == 0 && floats_resolve(options.tolerance);
    return cost + particle_cost(level, points) +
           layout.system_cost(level, size.domain_vertices, Values::kPerLane, options);
  }

  [[nodiscard]] static Cost kriging_cost(const Formation& formation, double nodes) {
    if (!formation.uncertain_kriging) return {};
    const auto count = static_cast<double>(formation.observations->points().size());
    const auto refactored = static_cast<double>(formation.kriging_normals());
    const double solves = 2 + (formation.likelihood ? formation.likelihood->mean_residuals() : 0);
    if (formation.field.lengths) return count * count * (solves + count / 2) * unit_cost::kObservationPair;
    return count * nodes * unit_cost::kKrigingWeight +
           count * count * (solves + refactored) * unit_cost::kObservationPair;
  }

  [[nodiscard]] Cost particle_cost(int level, double points) const {
    if (!parameters_.has_particles()) return {};
    const auto particles =
        static_cast<double>(parameters_.count_outputs(&QuantityOfInterest::follows_particle));
    const LevelLayout& layout = parameters_.levels;
    const double crossed = particles * layout.nodes_per_side(level);
    const double reached = std::min(crossed, layout.size(level).domain_vertices / kLanes);
    return points * layout.cell_terms(level) * unit_cost::kFluxCellTerm +
           crossed * layout.dimension() * unit_cost::kParticleStep +
           reached * unit_cost::kFluxPatch[layout.dimension() - 1];
  }

  DiffusionParameters parameters_;
  SpaceHierarchy spaces_{parameters_.levels};
  FormationFields field_{spaces_, parameters_.all_formations(), parameters_.field_options()};
  std::map<LevelKey, std::vector<FieldInputs>> field_inputs_;
  std::unique_ptr<ProblemMaps> maps_ = std::make_unique<ProblemMaps>(parameters_, spaces_);
  std::map<int, Bisections> bisections_;
  std::map<int, LevelModel> models_;
  std::vector<double> shares_;  ///< The share_of_cells of each output.
  int first_level_ = 0;
  std::vector<Unresolved> unresolved_;
};

}  // namespace

std::unique_ptr<Problem> make_diffusion_problem(DiffusionParameters parameters, double memory_bytes) {
  return std::make_unique<DiffusionProblem>(std::move(parameters), memory_bytes);
}

}  // namespace mlqmc::inline problems

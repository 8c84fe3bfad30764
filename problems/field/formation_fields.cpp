#include "problems/field/formation_fields.hpp"

#include <fmt/core.h>

#include "problems/cost_table.hpp"
#include "problems/field/joined_sampler.hpp"

namespace mlqmc::inline problems {
namespace {

/// One formation's cells of each level.
class FormationMeshes final : public MeshHierarchy {
 public:
  /// The spaces and the formations must outlive it.
  FormationMeshes(SpaceHierarchy& spaces, std::span<const Formation> formations, std::size_t formation)
      : spaces_(&spaces), all_(spaces.layout().meshes), formations_(formations), formation_(formation) {
    const Mesh own = mesh(0).domain;
    const Mesh& whole = spaces.at(0).space.mesh();
    share_ = static_cast<double>(own.cell_count()) / static_cast<double>(whole.cell_count());
    border_vertices_ = std::max(
        static_cast<double>(own.vertices.size()) - share_ * static_cast<double>(whole.vertices.size()), 0.0);
    extent_ = std::pow(measure(own), 1.0 / own.dimension);
  }

  [[nodiscard]] int dimension() const override { return all_->dimension(); }
  [[nodiscard]] int first_level() const override { return all_->first_level(); }
  [[nodiscard]] int levels() const override { return all_->levels(); }
  [[nodiscard]] double extent() const override { return extent_; }

  [[nodiscard]] MeshSize size(int level) const override {
    MeshSize size = all_->size(level);
    const double growth = size.domain_cells / all_->size(0).domain_cells;
    size.box_vertices = size.domain_vertices =
        share_ * size.domain_vertices + border_vertices_ * std::pow(growth, 1 - 1.0 / dimension());
    size.box_cells = size.domain_cells *= share_;
    // A curved border is followed more closely on each level, so the formation may grow.
    size.nested = size.nested && size.fitted_cells == 0;
    size.fitted_cells *= share_;
    return size;
  }

  [[nodiscard]] EmbeddedMesh mesh(int level) const override {
    Mesh own = formation_mesh(formations_, formation_, spaces_->at(level).space.mesh());
    if (own.cell_count() > 0) return {.domain = std::move(own)};
    throw std::invalid_argument(
        fmt::format("problem.fields.{}: its region has no cell on level {}; use smaller cells, or remove it",
                    formations_[formation_].region, level));
  }

 private:
  SpaceHierarchy* spaces_;
  std::shared_ptr<const MeshHierarchy> all_;
  std::span<const Formation> formations_;
  std::size_t formation_;
  double share_ = 0;            ///< Of the cells of level 0.
  double border_vertices_ = 0;  ///< Those that it has there beyond that share.
  double extent_ = 0;
};

class FormationVariance final : public UnresolvedVariance {
 public:
  /// A formation without a random field has a null.
  FormationVariance(FormationSpace space, std::vector<std::unique_ptr<UnresolvedVariance>> parts)
      : space_(std::move(space)), parts_(std::move(parts)) {}

  [[nodiscard]] const UnresolvedVariance* of_formation(std::size_t formation) const override {
    return parts_[formation].get();
  }

  void evaluate(std::size_t first, std::size_t last, std::span<const Barycentric> points,
                double* out) const override {
    while (first < last) {
      const Index formation = space_.formation_of(first);
      std::size_t count = 1;
      while (first + count < last && space_.formation_of(first + count) == formation) ++count;
      if (parts_[formation]) {
        parts_[formation]->evaluate(space_.own_cell(first), space_.own_cell(first) + count, points, out);
      } else {
        std::fill_n(out, count * points.size(), 0);
      }
      first += count;
      out += count * points.size();
    }
  }

 private:
  FormationSpace space_;
  std::vector<std::unique_ptr<UnresolvedVariance>> parts_;
};

}  // namespace

FieldOptions options_for(const Formation& formation, FieldOptions common) {
  common.matern = formation.field.matern;
  common.observations = formation.observations;
  common.lengths = formation.field.lengths;
  if (common.lengths) common.uncertain_kriging = formation.uncertain_kriging;
  common.common_series = formation.series;
  if (!formation.region.empty() && !formation.is_random()) common.noise.method = FieldMethodKind::kZero;
  return common;
}

FormationFields::FormationFields(SpaceHierarchy& spaces, std::vector<Formation> formations,
                                 const FieldOptions& common)
    : spaces_(&spaces), formations_(std::move(formations)) {
  if (is_one_field()) {
    fields_.emplace_back(spaces, options_for(formations_.front(), common));
    return;
  }
  spaces.discard_boxes();
  for (std::size_t k = 0; k < formations_.size(); ++k) {
    LevelLayout layout = spaces.layout();
    layout.meshes = std::make_shared<FormationMeshes>(spaces, formations_, k);
    fields_.emplace_back(own_spaces_.emplace_back(std::move(layout)), options_for(formations_[k], common));
  }
}

const FormationSpace& FormationFields::space(int level) {
  if (levels_.contains(level)) return levels_.at(level);
  const FunctionSpace& whole = spaces_->at(level).space;
  if (is_one_field()) return levels_.try_emplace(level, whole, formations_[0].field.matern).first->second;
  std::vector<FormationSpace::Part> parts;
  for (std::size_t k = 0; k < formations_.size(); ++k)
    parts.push_back({&own_spaces_[k].at(level).space, formations_[k].field.matern});
  return levels_.try_emplace(level, whole, std::move(parts), formations_by_cell(formations_, whole.mesh()))
      .first->second;
}

Cost FormationFields::cost(LevelKey key) const {
  Cost cost;
  for (const RandomField& field : fields_) cost += field.cost(key);
  return cost;
}

std::unique_ptr<UnresolvedVariance> FormationFields::unresolved_variance(int level) {
  if (is_one_field()) return fields_.front().unresolved_variance(level);
  if (std::ranges::none_of(formations_, &Formation::is_random)) return nullptr;
  std::vector<std::unique_ptr<UnresolvedVariance>> parts;
  for (RandomField& field : fields_) parts.push_back(field.unresolved_variance(level));
  return std::make_unique<FormationVariance>(space(level), std::move(parts));
}

FieldLevel FormationFields::prepare(LevelKey key) {
  if (is_one_field()) return fields_.front().prepare(key);
  std::vector<FieldLevel> levels;
  for (RandomField& field : fields_) levels.push_back(field.prepare(key));
  FieldLevel joined = join_fields(std::move(levels));
  Fingerprint fingerprint;
  add_groups(spaces_->at(key.level).space.mesh(), fingerprint << joined.fingerprint);
  joined.fingerprint = fingerprint.value();
  return joined;
}

}  // namespace mlqmc::inline problems

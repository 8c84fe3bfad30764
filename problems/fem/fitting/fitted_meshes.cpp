#include "problems/fem/fitting/fitted_meshes.hpp"

#include "problems/fem/fitting/corners.hpp"
#include "problems/fem/fitting/mesh_fitter.hpp"

namespace mlqmc::inline problems {
namespace {

bool stays_in_place(const PiecewiseExpression::Surface& surface) { return !surface.moves; }

}  // namespace

FittedMeshes::FittedMeshes(std::shared_ptr<const MeshHierarchy> background,
                           std::vector<FittedExpression> expressions, std::function<void(Mesh&)> add_groups,
                           const FittingParameters& parameters)
    : background_(std::move(background)),
      expressions_(std::move(expressions)),
      add_groups_(std::move(add_groups)),
      parameters_(parameters) {
  if (!expressions_.empty()) fit_level_0(background_->mesh(0));
}

void FittedMeshes::fit_level_0(const EmbeddedMesh& background) {
  bounds_ = user_bounds(background.domain.frame, background.domain.vertices);
  std::optional<MeshFitter> fitter(std::in_place, background, expressions_, bounds_, stays_in_place,
                                   parameters_);
  while (const FittedExpression* too_fine = fitter->refine_at_surfaces()) {
    FittedExpression& expression = expressions_[too_fine - expressions_.data()];
    if (std::exchange(expression.cell_size, kInfinity) == kInfinity) expression.refines_curves = false;
    fitter.emplace(background, expressions_, bounds_, stays_in_place, parameters_);
  }
  const double refined_count = fitter->added_cells();
  const std::vector<SizeZone> refined = fitter->refined_cells();
  fitter->cut();
  has_curves_ = fitter->has_curves();
  has_fixed_cells_ = !refined.empty();
  // Bisection keeps the planes that a mesh follows. Another mesh may not have them, but it has the same
  // boundary.
  const bool is_nested = background_->levels() == 1 || background_->size(1).nested ||
                         background_->size(1).meshing == Meshing::kBisected;
  is_needed_ = fitter->mesh().is_changed() || has_curves_ ||
               !std::ranges::all_of(expressions_, &FittedExpression::refines_curves) ||
               (!is_nested && !std::ranges::all_of(expressions_, &FittedExpression::on_facets));
  if (!is_needed_) return;

  std::vector<SizeZone> zones;
  if (fitter->mesh().is_changed())
    zones = corner_zones(fitter->mesh(), fitter->cutter(), CellSizes(refined), parameters_);
  std::ranges::copy(refined, std::back_inserter(zones));
  if (!zones.empty()) {
    sizes_ = CellSizes(std::move(zones));
    fitter.emplace(background, expressions_, bounds_, stays_in_place, parameters_);
    // Without grading the levels still converge, only more slowly.
    if (!fitter->refine_to(sizes_, 1, refined_count + fitter->affordable_cells())) {
      sizes_ = CellSizes(refined);
      fitter.emplace(background, expressions_, bounds_, stays_in_place, parameters_).refine_to(sizes_, 1);
    }
    fitter->refine_at_surfaces();
    bisected_cells_ = fitter->added_cells();
    fitter->cut();
  }
  cut_cells_ = fitter->added_cells() - bisected_cells_;
  level_0_ = fitter->result();
}

double FittedMeshes::growth(int level) const {
  return background_->size(level).domain_cells / background_->size(0).domain_cells;
}

int FittedMeshes::levels() const {
  if (!is_needed_) return background_->levels();
  int count = 1;
  while (count < background_->levels() && size(count).box_cells <= kMostCells) ++count;
  return count;
}

MeshSize FittedMeshes::size(int level) const {
  MeshSize size = background_->size(level);
  if (!is_needed_) return size;
  size.fitted_cells =
      bisected_cells_ * growth(level) + cut_cells_ * std::pow(growth(level), 1 - 1.0 / dimension());
  const double vertices = size.fitted_cells / std::tgamma(dimension() + 1);
  size.box_cells += size.fitted_cells;
  size.domain_cells += size.fitted_cells;
  size.box_vertices += vertices;
  size.domain_vertices += vertices;
  size.nested = false;
  return size;
}

EmbeddedMesh FittedMeshes::mesh(int level) const {
  EmbeddedMesh mesh = level == 0 && is_needed_ ? *level_0_ : background_->mesh(level);
  if ((level > 0 && is_needed_) || (level < 0 && !expressions_.empty())) {
    MeshFitter fitter(mesh, expressions_, bounds_, stays_in_place, parameters_);
    fitter.refine_to(sizes_, std::pow(growth(level), -1.0 / dimension()));
    fitter.refine_at_surfaces();
    fitter.cut();
    mesh = fitter.result();
  }
  if (is_needed_) mesh.parents.clear();
  if (add_groups_) add_groups_(mesh.domain);
  return mesh;
}

}  // namespace mlqmc::inline problems

#include "narrow_features.hpp"

#include <fmt/format.h>

#include "problems/diffusion/boundary.hpp"
#include "problems/fem/fitting/thin_features.hpp"
#include "problems/fem/narrow_feature.hpp"
#include "problems/fem/variation.hpp"
#include "problems/field/transform/field_transform.hpp"
#include "uncertain.hpp"

namespace mlqmc::plugins {
namespace {

/// A run that estimates its bias takes at least the levels up to this one, unless coarser ones show the bias.
constexpr int kLevelOfEveryRun = 2;
/// A narrow peak is looked for again on levels with up to 2 to this power times the cells of that one.
constexpr int kMostFurtherDoublings = 8;
/// A parameter may switch a peak on, so it is also looked for with each parameter at this normal score.
constexpr double kPeakScore = 3;
/// And at about this many times.
constexpr std::size_t kMostPeakTimes = 16;
/// Cells that are within this many halvings of a feature's width resolve it.
constexpr double kLeastHalvings = 0.5;
/// A cell that is as wide as a feature has about this diameter.
constexpr double kDiameterInWidths = 1.5;
/// About the least memory that a run takes for each cell of its finest level.
constexpr double kRunBytesPerCell = 500;

/// How often the edges of level 0 must be halved for as many integration points as every run has.
int halvings_of_every_run(const LevelLayout& levels) {
  const int level = std::min(kLevelOfEveryRun, levels.levels() - 1);
  return static_cast<int>(
      std::lround(std::log2(levels.degree * levels.resolution(0) / levels.resolution(level))));
}

std::optional<NarrowFeature> find_narrow_on_facets(const SpatialFunction& function, const BoundaryPart& part,
                                                   const Mesh& mesh, NarrowSearch search) {
  std::vector<Index> vertices;
  for (const Facet& facet : part.facets)
    std::copy_n(facet.begin(), mesh.dimension, std::back_inserter(vertices));
  // Facets have a rule with one point more along each axis.
  ++search.halvings;
  return find_narrow_feature(function, mesh, vertices, search);
}

/// The medians of the parameters, and each that an expression names at one standard deviation to either side.
std::vector<std::vector<double>> likely_values(const FittedExpression& expression,
                                               std::span<const UncertainParameter> uncertain) {
  const std::vector<double>& medians = expression.parameters.values;
  const std::vector<std::size_t> named =
      parameters_in(expression.text, uncertain.first(std::min(medians.size(), uncertain.size())));
  std::vector<std::vector<double>> scenarios = trial_values(medians, named, uncertain, std::array{-1.0, 1.0});
  scenarios.insert(scenarios.begin(), medians);
  return scenarios;
}

/// What a ThinFeature of each kind is, given its place and width, and what to do about it.
struct ThinFeatureText {
  const char* what;
  const char* remedy;
};
constexpr const char* kFixedSurface =
    "Keep the surface in place and let the parameter change a value instead, as with ln(k * 0.3 / thickness) "
    "for a barrier that is written 0.3 thick";
constexpr std::array<ThinFeatureText, 4> kThinFeatureTexts{
    {{"a layer at {} whose value varies across it within about {:.2g}",
      "Give the layer one value, or write it as several layers with one value each"},
     {"a feature at {} that is about {:.2g} thick, and that a parameter moves", kFixedSurface},
     {"a curved feature at {} that is about {:.2g} thick",
      "Write it by its two sides, as in abs(z - 20) < 2 - x^2 / 50, or mesh it as a region of its own"},
     {"a jump at {} that a parameter moves by only about {:.2g}", kFixedSurface}}};

class NarrowFeatureCheck {
 public:
  NarrowFeatureCheck(const Mesh& mesh, bool is_fitted, double memory_bytes, DiffusionParameters& parameters)
      : mesh_(&mesh), is_fitted_(is_fitted), memory_bytes_(memory_bytes), parameters_(&parameters) {
    if (parameters.equation) parts_ = place_conditions(mesh, parameters.equation->conditions);
  }

  void check(const StudyFunction& use) {
    if (use.function->is_uniform() || !is_searched(use)) return;
    if (use.condition == nullptr) refuse_equalities(use);
    check_peaks(use);
    check_later_peaks(use);
    if (!is_fitted_) return;
    const std::span<const UncertainParameter> uncertain = parameters_->uncertain;
    for (const auto& values :
         trial_values(use.function->variables().values, parameters_in(*use.function, uncertain), uncertain,
                      std::array{-kPeakScore, kPeakScore})) {
      const SpatialFunction changed = use.function->with_values(values);
      check_peaks({&changed, use.role, use.condition});
    }
  }

  void check(StudyFit& fit, std::size_t position, const EmbeddedMesh& background) {
    const FittedExpression expression = fit.meshes().expressions()[position];
    const auto feature =
        find_thin_feature(background, expression, likely_values(expression, parameters_->uncertain));
    if (!feature || feature->halvings < kLeastHalvings) return;
    if (expression.refines_curves && fit.try_cell_size(position, kDiameterInWidths * feature->width)) return;
    const auto [pattern, remedy] = kThinFeatureTexts[static_cast<std::size_t>(feature->kind)];
    const std::string what =
        fmt::format(fmt::runtime(pattern), mesh_->format_point(feature->point), feature->width);
    if (trust_from(feature->halvings, fmt::format("{}, in {}", what, expression.path))) return;
    throw std::invalid_argument(
        fmt::format("{}: it has {}. Only cells of that size resolve it, and the levels cannot reach those. "
                    "{}; or start from cells that are about that thin across it",
                    expression.path, what, remedy));
  }

 private:
  [[nodiscard]] bool is_source(const StudyFunction& use) const {
    return parameters_->equation && use.function->path() == parameters_->equation->source.path();
  }

  /// Levels that are not fitted are searched only for water that they would lose.
  [[nodiscard]] bool is_searched(const StudyFunction& use) const {
    if (is_fitted_ || is_source(use)) return true;
    return use.condition != nullptr &&
           (use.role == FittedExpression::Role::kLoad || use.function == &use.condition->leakance);
  }

  [[nodiscard]] std::string remedy(const StudyFunction& use) const {
    if (use.condition != nullptr) return "Mesh it as a boundary of its own, and give that the value";
    return fmt::format(
        R"({} it as a region of its own, and give the value by region, as in {{"pond": 20, "all": 0}})",
        is_source(use) ? "If it is a well, state it in problem.diffusion.wells. Otherwise mesh" : "Mesh");
  }

  void refuse_equalities(const StudyFunction& use) const {
    for (const SpatialFunction::Piece& piece : use.function->pieces()) {
      const std::string* text = std::get_if<std::string>(&piece.formula);
      for (const int axis : text == nullptr ? std::vector<int>() : axes_tested_for_equality(*text)) {
        if (std::ranges::count(mesh_->frame.varying_axes(mesh_->dimension), axis) == 0) continue;
        throw std::invalid_argument(
            fmt::format("{0}: \"{1} ==\" holds on no part of a cell, so no level can resolve it. {2}; or "
                        "give it a width, as in abs({1} - 2) < 0.01",
                        use.function->path(), "xyz"[axis], remedy(use)));
      }
    }
  }

  [[nodiscard]] std::optional<NarrowFeature> find_peak(const StudyFunction& use, int halvings) const {
    NarrowSearch search{halvings, is_fitted_,
                        use.role == FittedExpression::Role::kLogConductance ? 1.0 : 0.0};
    if (use.condition == nullptr) return find_narrow_feature(*use.function, *mesh_, search);
    // All but an inflow are taken at the nodes.
    if (use.role != FittedExpression::Role::kLoad) search.halvings = std::max(halvings - 1, 0);
    const auto part = std::ranges::find(parts_, use.condition->boundary,
                                        [](const BoundaryPart& own) { return own.condition.boundary; });
    return find_narrow_on_facets(*use.function, *part, *mesh_, search);
  }

  /// A load may have a peak that is not there at the start.
  void check_later_peaks(const StudyFunction& use) {
    const auto& equation = parameters_->equation;
    if (!equation || !equation->time || !equation->time->changes(*use.function)) return;
    const TimeParameters& time = *equation->time;
    for (std::size_t k = 0; k < time.steps.size(); k += 1 + time.steps.size() / kMostPeakTimes) {
      std::vector<double> values = time.values_at(std::midpoint(time.steps[k].start, time.steps[k].end));
      values.resize(use.function->variables().names.size());
      const SpatialFunction later = use.function->with_values(std::move(values));
      check_peaks({&later, use.role, use.condition});
    }
  }

  void check_peaks(const StudyFunction& use) {
    const int halvings = halvings_of_every_run(parameters_->levels);
    const std::optional<NarrowFeature> peak = find_peak(use, halvings);
    if (!peak) return;
    const std::string place = mesh_->format_point(peak->point);
    for (int further = 1; is_fitted_ && further * mesh_->dimension <= kMostFurtherDoublings; ++further) {
      if (!find_peak(use, halvings + further) &&
          trust_from(further, fmt::format("the narrow feature of {} at {}", use.function->path(), place)))
        return;
    }
    throw std::invalid_argument(fmt::format(
        "{}: it is {:.4g} at {}, but only {:.4g} at the integration points around. The first levels do not "
        "resolve so narrow a feature, and would leave it out. {}, or make the cells there about as small as "
        "it is",
        use.function->path(), peak->value, place, peak->seen, remedy(use)));
  }

  /// Returns false if a run could not estimate its bias from the levels with so many halvings.
  bool trust_from(double halvings, const std::string& reason) {
    const LevelLayout& levels = parameters_->levels;
    for (int level = 0; level + kLevelOfEveryRun < levels.levels(); ++level) {
      if (levels.size(level + kLevelOfEveryRun).domain_cells * kRunBytesPerCell > memory_bytes_) break;
      if (std::log2(levels.resolution(0) / levels.resolution(level)) < std::round(halvings) - kLeastHalvings)
        continue;
      parameters_->unresolved.push_back({.level = level - 1, .absolute = kInfinity, .reason = reason});
      return true;
    }
    return false;
  }

  const Mesh* mesh_;
  bool is_fitted_;
  double memory_bytes_;
  DiffusionParameters* parameters_;
  std::vector<BoundaryPart> parts_;
};

}  // namespace

void check_narrow_features(StudyFit& fit, bool is_fitted, double memory_bytes,
                           DiffusionParameters& parameters) {
  NarrowFeatureCheck check(fit.level_0().domain, is_fitted, memory_bytes, parameters);
  for (const StudyFunction& use : study_functions(parameters)) check.check(use);
  const std::size_t count = fit.meshes().expressions().size();
  if (count == 0) return;
  const EmbeddedMesh background = fit.background_level_0();
  for (std::size_t position = 0; position < count; ++position) check.check(fit, position, background);
}

bool resolves_all_functions(const Mesh& mesh, const DiffusionParameters& parameters) {
  const auto in_cells = [&](const SpatialFunction& function) {
    return !varies_within_cells(function, mesh) && !find_narrow_feature(function, mesh, {});
  };
  const auto of_output = [&](const SpatialFunction* function) { return in_cells(*function); };
  const auto on_facets = [&](const BoundaryPart& part) {
    return std::ranges::none_of(std::array{&part.condition.value, &part.condition.leakance},
                                [&](const SpatialFunction* function) {
                                  return varies_between_vertices(*function, mesh, part.facets) ||
                                         find_narrow_on_facets(*function, part, mesh, {});
                                });
  };
  try {
    return in_cells(parameters.field.mean) && in_cells(parameters.field.variance) &&
           std::ranges::all_of(transform_terms(parameters.field), in_cells) &&
           std::ranges::all_of(parameters.observed_functions(), of_output) &&
           (!parameters.equation ||
            (in_cells(parameters.equation->source) &&
             std::ranges::all_of(parameters.equation->aquifer_functions(),
                                 [&](const SpatialFunction* own) { return in_cells(*own); }) &&
             std::ranges::all_of(place_conditions(mesh, parameters.equation->conditions), on_facets)));
  } catch (const std::invalid_argument&) {
    return false;  // It is out of range between the integration points, which a finer level may report.
  }
}

}  // namespace mlqmc::plugins

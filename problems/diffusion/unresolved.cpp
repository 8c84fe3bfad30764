#include "problems/diffusion/unresolved.hpp"

#include "problems/diffusion/conductivity.hpp"
#include "problems/diffusion/transform_upscaling.hpp"
#include "problems/diffusion/upscaling_error.hpp"
#include "problems/field/uncertain_lengths.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems {
namespace {

constexpr std::array kErrorKinds{&ScaleErrors::conductivity, &ScaleErrors::travel_time,
                                 &ScaleErrors::coefficient, &ScaleErrors::field_square};

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

constexpr std::size_t kCellsForErrors = 64;
/// Of v, for a central difference. It is far above the solver's tolerance.
constexpr double kSensitivityStep = 0.1;
/// An expansion says no more than that an error is of the order of the value.
constexpr double kLargestRelativeError = 1;
/// Below this a relative error is lost in that of the sampler's covariance.
constexpr double kNegligibleError = 1e-7;

/// A sample of a mesh's cells. Each counts alike, since a mesh is graded so that each matters about as much.
class SampledCells {
 public:
  SampledCells(const DiffusionParameters& parameters, const FormationSpace& on, std::size_t formation,
               const Point& length_ratios)
      : layout_(&parameters.levels),
        mesh_(&on.whole().mesh()),
        error_(parameters, parameters.all_formations()[formation].field, on.parts()[formation].space->mesh(),
               bounding_box(on.whole().mesh().vertices).extent(), length_ratios) {
    const Mesh& mesh = on.whole().mesh();
    std::vector<Index> cells = spread_cells(on.parts()[formation].space->mesh(), kCellsForErrors);
    for (Index& cell : cells) cell = on.whole_cell(formation, cell);
    const auto centroid = [&](Index k) { return CellPoint{cells[k], mesh.cell_centroid(cells[k])}; };
    const std::vector<double> deviations =
        log_coefficient_moments(parameters.field, mesh, cells.size(), centroid).deviations;
    std::span<const SpatialFunction> functions;
    if (parameters.equation) functions = parameters.equation->anisotropy;
    const std::vector<Point> anisotropy = anisotropy_at(mesh, functions, cells.size(), centroid);
    SimilarItems similar(cells.size(), [&](std::size_t k) {
      const Point h = cell_extent(mesh, cells[k], error_.map());
      const Point& a = anisotropy[k];
      return SimilarItems::Features{h[0], h[1], h[2], a[0], a[1], a[2], deviations[k] * deviations[k]};
    });
    classes_ = std::move(similar.classes);
    std::ranges::transform(similar.first_items, std::back_inserter(places_), centroid);
    shares_.resize(classes_.size());
    const double share = 1 / static_cast<double>(cells.size());
    for (const Index k : similar.class_of) shares_[k] += share;
    mean_deviation_ = share * std::accumulate(deviations.begin(), deviations.end(), 0.0);
    if (parameters.field.transform) mean_deviation_ = 1;
    are_errors_hidden_ = parameters.field.transform && parameters.equation && mesh.dimension > 1;
  }

  /// Of u. For a transformed field it is 1, since v then multiplies the homogenized coefficient by e^v.
  [[nodiscard]] double mean_deviation() const { return mean_deviation_; }

  /// Whether the errors leave out already what the level means show.
  [[nodiscard]] bool are_errors_hidden() const { return are_errors_hidden_; }

  [[nodiscard]] ScaleErrors mean_errors(int level) const {
    const double scale = layout_->resolution(level) / layout_->resolution(0) / layout_->degree_of(0);
    ScaleErrors mean;
    for (std::size_t k = 0; k < classes_.size(); ++k) {
      const SimilarItems::Features& f = classes_[k];
      const ScaleErrors own = error_({scale * Point{f[0], f[1], f[2]},
                                      {f[3], f[4], f[5]},
                                      f[6],
                                      layout_->degree_of(level),
                                      mesh_,
                                      places_[k]});
      for (const auto kind : kErrorKinds)
        mean.*kind += shares_[k] * std::min(own.*kind, kLargestRelativeError);
    }
    return mean;
  }

 private:
  const LevelLayout* layout_;
  const Mesh* mesh_;
  UpscalingError error_;
  std::vector<SimilarItems::Features> classes_;
  std::vector<CellPoint> places_;
  std::vector<double> shares_;
  double mean_deviation_ = 0;
  bool are_errors_hidden_ = false;
};

/// What is left of the errors beyond the tail that their last fall predicts, if that is 1 / ratio as large.
ScaleErrors beyond_predicted_tail(ScaleErrors errors, const ScaleErrors& before, double ratio) {
  for (const auto kind : kErrorKinds) {
    errors.*kind -= std::max(before.*kind - errors.*kind, 0.0) / (ratio - 1);
    if (!(errors.*kind > kNegligibleError)) errors.*kind = 0;
  }
  return errors;
}

/// What one formation hides on each level from `first_level` on: the mean over some sets of its lengths.
std::vector<ScaleErrors> hidden_by_level(std::span<const SampledCells> by_lengths, double smoothness,
                                         const LevelLayout& layout, int first_level) {
  const double rate = std::min(2 * smoothness, 1.0);
  std::vector<ScaleErrors> hidden;
  ScaleErrors before;
  for (int level = first_level; level < layout.levels(); ++level) {
    ScaleErrors errors;
    for (const SampledCells& cells : by_lengths) {
      const ScaleErrors own = cells.mean_errors(level);
      for (const auto kind : kErrorKinds) errors.*kind += own.*kind / static_cast<double>(by_lengths.size());
    }
    const double refinement =
        level == first_level ? kInfinity : layout.resolution(level - 1) / layout.resolution(level);
    hidden.push_back(beyond_predicted_tail(errors, by_lengths[0].are_errors_hidden() ? ScaleErrors() : before,
                                           std::pow(refinement, rate)));
    before = errors;
  }
  return hidden;
}

struct FormationErrors {
  std::vector<ScaleErrors> by_level;
  std::vector<double> sensitivities;  ///< Of each output to the formation's ln K; NaN if it is not known.
};

/// Errors in the output's own units add up over the formations. Of relative ones, the largest holds.
void set_bound(const ScaleErrors& scale_errors, bool is_logarithm, std::size_t position, std::size_t level,
               std::span<const FormationErrors> formations, Unresolved& bound) {
  double largest = 0;
  for (const auto& [by_level, sensitivities] : formations) {
    ScaleErrors multiples = scale_errors;
    if (multiples.conductivity > 0 && std::isfinite(sensitivities[position])) {
      bound.absolute += sensitivities[position] * by_level[level].conductivity;
      multiples.conductivity = 0;
    }
    double relative = 0;
    for (const auto kind : kErrorKinds) relative += multiples.*kind * by_level[level].*kind;
    largest = std::max(largest, relative);
  }
  (is_logarithm ? bound.absolute : bound.relative) += largest;
}

/// A map of the field has no error from the flow. A further threshold takes the bound of its values.
bool has_own_bound(const MapParameters& map) {
  return map.source == MapParameters::Source::kStudy && map.of != MapParameters::Of::kField &&
         !map.shares_values;
}

/// |dP/dv| for each output P, if the field v of variance 1 rises from 0 at all nodes of one formation alike.
/// It is NaN if P has no value there. Each map follows the outputs: one of the solution with its largest over
/// the vertices, and any other with NaN.
std::vector<double> field_sensitivities(const LevelModel& model, std::size_t formation,
                                        std::span<const MapParameters> maps) {
  Pack field{};
  field.lanes[0] = kSensitivityStep;
  field.lanes[1] = -kSensitivityStep;
  std::vector<Pack> fields(model.formations().space().size());
  const FormationSpace::Part& part = model.formations().parts()[formation];
  std::fill_n(fields.begin() + part.first_node, part.space->size(), field);
  LevelModel::Worker worker(model);
  worker.homogenize();
  std::vector<std::vector<double>> rows(maps.size());
  for (std::size_t k = 0; k < maps.size(); ++k) {
    if (maps[k].of != MapParameters::Of::kSolution || !has_own_bound(maps[k])) continue;
    rows[k].resize(kPackStride * model.formations().space().mesh().vertices.size());
    worker.map_rows()[k] = {.values = rows[k].data(), .stride = kPackStride};
  }
  const auto failed = worker.evaluate(fields).failed();
  std::vector<double> sensitivities;
  for (const Pack& output : worker.outputs()) {
    sensitivities.push_back(
        failed[0] || failed[1] ? kUnknown : std::abs(output[0] - output[1]) / (2 * kSensitivityStep));
  }
  for (const std::vector<double>& values : rows) {
    double largest = 0;
    for (std::size_t k = 0; k < values.size(); k += kPackStride)
      largest = std::max(largest, std::abs(values[k] - values[k + 1]));
    sensitivities.push_back(values.empty() || failed[0] || failed[1] ? kUnknown
                                                                     : largest / (2 * kSensitivityStep));
  }
  return sensitivities;
}

}  // namespace

bool may_lack_scales(const DiffusionParameters& parameters) {
  return parameters.field.variance.constant() != 0 && !parameters.levels.exact_levels;
}

std::vector<Unresolved> find_unresolved(const DiffusionParameters& parameters, int first_level,
                                        const FormationSpace& level_0, const LevelModel* cheapest) {
  std::vector<FormationErrors> formations;
  for (std::size_t k = 0; k < level_0.parts().size(); ++k) {
    std::vector<Point> ratios{{1, 1, 1}};
    if (const auto lengths = parameters.all_formations()[k].field.lengths)
      ratios.assign(lengths->representatives().begin(), lengths->representatives().end());
    std::vector<SampledCells> cells;
    for (const Point& own : ratios) cells.emplace_back(parameters, level_0, k, own);
    if (cells[0].mean_deviation() == 0) continue;
    formations.push_back(
        {hidden_by_level(cells, level_0.parts()[k].matern.smoothness, parameters.levels, first_level),
         cheapest != nullptr ? field_sensitivities(*cheapest, k, parameters.maps)
                             : std::vector(parameters.outputs.size() + parameters.maps.size(), kUnknown)});
    // A rise of v raises ln K by the standard deviation.
    for (double& sensitivity : formations.back().sensitivities) sensitivity /= cells[0].mean_deviation();
  }
  std::vector<Unresolved> bounds;
  for (int level = first_level; level < parameters.levels.levels(); ++level) {
    const auto add = [&](std::size_t position, const std::string& name, const ScaleErrors& multiples,
                         bool is_logarithm) {
      Unresolved bound{.level = level, .output = name, .reason = "the field's shorter scales"};
      set_bound(multiples, is_logarithm, position, level - first_level, formations, bound);
      if (bound.absolute > 0 || bound.relative > 0) bounds.push_back(std::move(bound));
    };
    // No mean is given of the problem's own measurements.
    for (std::size_t k = 0; k < parameters.outputs.size() - parameters.measurements.size(); ++k) {
      const QuantityOfInterest& output = parameters.outputs[k];
      add(k, output.name, output.scale_errors, output.logarithm);
    }
    for (std::size_t k = 0; k < parameters.maps.size(); ++k) {
      const MapParameters& map = parameters.maps[k];
      const double travel_time = map.of == MapParameters::Of::kCapture ? 1 : 0;
      if (has_own_bound(map))
        add(parameters.outputs.size() + k, "maps." + map.name,
            {.conductivity = 1, .travel_time = travel_time}, false);
    }
  }
  return bounds;
}

}  // namespace mlqmc::inline problems

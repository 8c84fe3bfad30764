#include "problems/diffusion/unresolved.hpp"

#include "problems/diffusion/conductivity.hpp"
#include "problems/diffusion/upscaling_error.hpp"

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
  SampledCells(const DiffusionParameters& parameters, const Mesh& mesh)
      : layout_(&parameters.levels), error_(parameters, mesh) {
    const std::vector<Index> cells = spread_cells(mesh, kCellsForErrors);
    const auto centroid = [&](Index k) { return CellPoint{cells[k], mesh.cell_centroid(cells[k])}; };
    const std::vector<double> deviations = parameters.field.at(mesh, cells.size(), centroid).deviations;
    std::span<const SpatialFunction> functions;
    if (parameters.equation) functions = parameters.equation->anisotropy;
    const std::vector<Point> anisotropy = anisotropy_at(mesh, functions, cells.size(), centroid);
    SimilarItems similar(cells.size(), [&](std::size_t k) {
      const Point h = cell_extent(mesh, cells[k], error_.map());
      const Point& a = anisotropy[k];
      return SimilarItems::Features{h[0], h[1], h[2], a[0], a[1], a[2], deviations[k] * deviations[k]};
    });
    classes_ = std::move(similar.classes);
    shares_.resize(classes_.size());
    const double share = 1 / static_cast<double>(cells.size());
    for (const Index k : similar.class_of) shares_[k] += share;
    mean_deviation_ = share * std::accumulate(deviations.begin(), deviations.end(), 0.0);
  }

  /// Of u.
  [[nodiscard]] double mean_deviation() const { return mean_deviation_; }

  [[nodiscard]] ScaleErrors mean_errors(int level) const {
    const double scale = layout_->resolution(level) / layout_->resolution(0) / layout_->degree_of(0);
    ScaleErrors mean;
    for (std::size_t k = 0; k < classes_.size(); ++k) {
      const SimilarItems::Features& f = classes_[k];
      const ScaleErrors own =
          error_({scale * Point{f[0], f[1], f[2]}, {f[3], f[4], f[5]}, f[6], layout_->degree_of(level)});
      for (const auto kind : kErrorKinds)
        mean.*kind += shares_[k] * std::min(own.*kind, kLargestRelativeError);
    }
    return mean;
  }

 private:
  const LevelLayout* layout_;
  UpscalingError error_;
  std::vector<SimilarItems::Features> classes_;
  std::vector<double> shares_;
  double mean_deviation_ = 0;
};

/// What is left of the errors beyond the tail that their last fall predicts, if that is 1 / ratio as large.
ScaleErrors beyond_predicted_tail(ScaleErrors errors, const ScaleErrors& before, double ratio) {
  for (const auto kind : kErrorKinds) {
    errors.*kind -= std::max(before.*kind - errors.*kind, 0.0) / (ratio - 1);
    if (!(errors.*kind > kNegligibleError)) errors.*kind = 0;
  }
  return errors;
}

/// `sensitivity` is to ln K, and NaN if it is not known.
Unresolved output_bound(int level, const QuantityOfInterest& output, const ScaleErrors& errors,
                        double sensitivity) {
  Unresolved bound{.level = level, .output = output.name, .reason = "the field's shorter scales"};
  ScaleErrors multiples = output.scale_errors;
  if (multiples.conductivity > 0 && std::isfinite(sensitivity)) {
    bound.absolute = sensitivity * errors.conductivity;
    multiples.conductivity = 0;
  }
  double& relative = output.logarithm ? bound.absolute : bound.relative;
  for (const auto kind : kErrorKinds) relative += multiples.*kind * errors.*kind;
  return bound;
}

}  // namespace

bool may_lack_scales(const DiffusionParameters& parameters) {
  return parameters.field.variance.constant() != 0 && !parameters.levels.exact_levels;
}

std::vector<double> field_sensitivities(const LevelModel& model, std::size_t nodes) {
  Pack field{};
  field.lanes[0] = kSensitivityStep;
  field.lanes[1] = -kSensitivityStep;
  const std::vector<Pack> fields(nodes, field);
  LevelModel::Worker worker(model);
  const auto failed = worker.evaluate(fields).failed();
  std::vector<double> sensitivities;
  for (const Pack& output : worker.outputs()) {
    sensitivities.push_back(
        failed[0] || failed[1] ? kUnknown : std::abs(output[0] - output[1]) / (2 * kSensitivityStep));
  }
  return sensitivities;
}

std::vector<Unresolved> find_unresolved(const DiffusionParameters& parameters, int first_level,
                                        const Mesh& level_0, std::span<const double> sensitivities) {
  const SampledCells cells(parameters, level_0);
  if (cells.mean_deviation() == 0) return {};
  const LevelLayout& layout = parameters.levels;
  const double rate = std::min(2 * parameters.field.matern.smoothness, 1.0);
  std::vector<Unresolved> bounds;
  ScaleErrors before;
  for (int level = first_level; level < layout.levels(); ++level) {
    const ScaleErrors errors = cells.mean_errors(level);
    const double refinement =
        level == first_level ? kInfinity : layout.resolution(level - 1) / layout.resolution(level);
    const ScaleErrors hidden = beyond_predicted_tail(errors, before, std::pow(refinement, rate));
    before = errors;
    // No mean is given of the problem's own measurements.
    for (std::size_t k = 0; k < parameters.outputs.size() - parameters.measurements.size(); ++k) {
      // A rise of v raises ln K by the standard deviation.
      const double sensitivity = sensitivities.empty() ? kUnknown : sensitivities[k] / cells.mean_deviation();
      Unresolved bound = output_bound(level, parameters.outputs[k], hidden, sensitivity);
      if (bound.absolute > 0 || bound.relative > 0) bounds.push_back(std::move(bound));
    }
  }
  return bounds;
}

}  // namespace mlqmc::inline problems

#include "problems/diffusion/transform_upscaling.hpp"

#include <numeric>

#include "problems/diffusion/depolarization.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/field/transform/local_law.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// Linear triangles conduct as if each edge had the arithmetic mean of its two cells. Raising Ḡ by this times
/// the resolved share 1 - s² offsets that.
constexpr double kTriangleDepolarization = 0.06;
/// Factors that are all this close to their mean need no tensor.
constexpr double kIsotropicSpread = 0.01;
/// Added to the G_i, so that classes of similar cells do not become narrow near 0.
constexpr double kClassOffset = 0.1;

/// The factor on a(t) along each principal axis, if a(t) has the depolarization `mean`.
Point axis_factors(LocalLaw law, Point depolarizations, double mean, int dimension) {
  const std::vector<double> isotropic = law.averages(Average::kSelfConsistent, mean);
  const auto values = std::span(depolarizations).first(dimension);
  const double excess = mean - std::accumulate(values.begin(), values.end(), 0.0) / dimension;
  for (double& value : values) {
    const double own = std::clamp(value + excess, 0.0, 1.0);
    const std::vector<double> along = law.averages(Average::kSelfConsistent, own);
    value = law.self_consistent(along, own) / law.self_consistent(isotropic, own);
  }
  return depolarizations;
}

/// K₀^(1/2) T K₀^(1/2), for the T with these factors on the axes of G.
LinearMap cell_tensor(PrincipalAxes g, const Point& factors, const Point& anisotropy) {
  g.values = factors;
  LinearMap tensor = g.tensor();
  for (int i = 0; i < 3; ++i) {
    for (int j = 0; j < 3; ++j) tensor[i][j] *= std::sqrt(anisotropy[i] * anisotropy[j]);
  }
  return tensor;
}

}  // namespace

FieldMoments log_coefficient_moments(const FieldParameters& field, const Mesh& mesh, std::size_t count,
                                     const std::function<CellPoint(Index)>& point_at) {
  FieldMoments moments = field.at(mesh, count, point_at);
  if (!field.transform || count == 0) return moments;
  const std::size_t different = field.is_stationary() && field.transform->is_uniform() ? 1 : count;
  const PointwiseTransform transform(*field.transform, mesh, different, point_at);
  for_each_range(different, kRowsPerTask, [&](std::size_t first, std::size_t last) {
    LocalTransform local;
    for (std::size_t k = first; k < last; ++k) {
      local.terms.clear();
      std::ranges::transform(transform.terms(k), std::back_inserter(local.terms), Pack::filled);
      local.set(transform.formula(k));
      const auto log_average = [&](Average kind) {
        Pack value = Pack::filled(moments.means[k]);
        average_over_normals(local, kind, {&moments.deviations[k]}, {&value, 1});
        return std::log(value[0]);
      };
      const double variance = log_average(Average::kArithmetic) - log_average(Average::kHarmonic);
      moments.means[k] = log_average(Average::kGeometric);
      moments.deviations[k] = std::sqrt(std::max(variance, 0.0));
    }
  });
  if (different == count) return moments;
  return {large_vector(count, moments.means[0]), large_vector(count, moments.deviations[0])};
}

TransformUpscaling::TransformUpscaling(const FieldParameters& field, const FormationSpace& on,
                                       const FieldMoments& moments, const UnresolvedVariance* unresolved)
    : field_(&field),
      on_(&on),
      moments_(&moments),
      depolarizations_(on.whole().mesh().cell_count(), 1.0 / on.whole().mesh().dimension) {
  if (unresolved != nullptr) shares_ = unresolved->at(on.whole().mesh(), on.whole().element().data_rule());
}

CellTensors TransformUpscaling::upscale(CellTensors anisotropy) {
  const Mesh& mesh = on_->whole().mesh();
  const int dimension = mesh.dimension;
  if (shares_.empty() || dimension == 1) return anisotropy;
  std::vector<Point> diagonals(mesh.cell_count(), {1, 1, 1});
  for (std::size_t cell = 0; cell < diagonals.size() && !anisotropy.empty(); ++cell) {
    for (int axis = 0; axis < dimension; ++axis) diagonals[cell][axis] = anisotropy[cell][axis][axis];
  }
  std::vector<CellDepolarization> by_formation;
  for (std::size_t k = 0; k < on_->parts().size(); ++k)
    by_formation.emplace_back(*on_, k, *moments_, diagonals, nullptr);
  const auto tensor_of = [&](Index cell) -> const PrincipalAxes& {
    return by_formation[on_->formation_of(cell)][on_->own_cell(cell)];
  };
  const QuadraturePoints points(on_->whole());
  const double excess = dimension == 2 && on_->whole().degree() == 1 ? kTriangleDepolarization : 0;
  bool is_isotropic = true;
  for (std::size_t cell = 0; cell < diagonals.size(); ++cell) {
    const auto values = std::span(tensor_of(cell).values).first(dimension);
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / dimension;
    is_isotropic = is_isotropic && std::ranges::max(values) - mean < kIsotropicSpread;
    depolarizations_[cell] = std::min(mean + excess * (1 - shares_[cell * points.per_cell()]), 1.0);
  }
  if (is_isotropic) return anisotropy;

  const std::vector<Index> formula_of = field_->transform->choice().pieces_by_cell(mesh);
  const SimilarItems cells(mesh.cell_count(), [&](std::size_t cell) {
    const Point g = tensor_of(cell).values + Point{kClassOffset, kClassOffset, kClassOffset};
    const std::size_t point = cell * points.per_cell();
    return SimilarItems::Features{g[0],
                                  g[1],
                                  g[2],
                                  shares_[point],
                                  moments_->deviations[point],
                                  std::exp2(formula_of.empty() ? 0 : formula_of[cell])};
  });
  const auto point_of = [&](Index k) { return points(cells.first_items[k] * points.per_cell()); };
  const FieldMoments of_field = field_->at(mesh, cells.classes.size(), point_of);
  const PointwiseTransform transform(*field_->transform, mesh, cells.classes.size(), point_of);
  std::vector<Point> factors(cells.classes.size());
  run_tasks(factors.size(), [&](std::size_t k) {
    const Index cell = cells.first_items[k];
    factors[k] = axis_factors({transform.formula(k), transform.terms(k), of_field.means[k],
                               of_field.deviations[k], shares_[cell * points.per_cell()]},
                              tensor_of(cell).values, depolarizations_[cell], dimension);
  });
  return {build_rows<LinearMap>(
      mesh.cell_count(), [&, before = LinearMap()](std::size_t cell, std::vector<LinearMap>& out) mutable {
        const LinearMap tensor = cell_tensor(tensor_of(cell), factors[cells.class_of[cell]], diagonals[cell]);
        if (std::exchange(before, tensor) != tensor) out.push_back(tensor);
      })};
}

TransformAtPoints TransformUpscaling::coefficient(std::span<const Index> order) const {
  const QuadraturePoints points(on_->whole());
  TransformAtPoints::Averaging averaging{Average::kSelfConsistent};
  for (const Index point : order) {
    if (!shares_.empty()) averaging.shares.push_back(shares_[point]);
    averaging.depolarizations.push_back(depolarizations_[points.cell(point)]);
  }
  const auto point_at = [&](Index k) {
    const TabulatedPoint& point = points.point(order[k]);
    return BasisPoint{points.cell(order[k]), point.at, &point.values};
  };
  return {*field_, on_->space(), order.size(), point_at, std::move(averaging)};
}

}  // namespace mlqmc::inline problems

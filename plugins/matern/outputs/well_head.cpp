// The head in a well that pumps Q:
//
//   h = Σ_j w_j p(x_j) - Q (Σ_j w_j c_j) / Σ_j ℓ_j k(x_j),
//
// where w_j is the share of the rate at its point x_j, ℓ_j the point's length and k the conductivity across
// the well. The c_j lead from the elements' head to that on the wall. They come from the well's near field,
// or are Peaceman's where the solution has none. Each p includes the near fields of the other wells.
//
// With upscaling, k(x_j) allows for the variance s² that the cell cannot resolve. At a point, that multiplies
// the mean of 1/k by exp(s²/2). Along a screen it averages out, and multiplies k by exp(s²/2).
#include <map>

#include "plugins/matern/outputs/near_field_head.hpp"
#include "problems/diffusion/conductivity.hpp"
#include "problems/diffusion/wells/well_correction.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/pack_arithmetic.hpp"

namespace mlqmc {
namespace {

/// A point takes the field this share of the way towards its cell's centroid, so that a well on a jump has
/// each side's own. A well without a near field does not.
constexpr double kTowardsCentroid = 1e-7;

std::vector<WellPoint> inner_points(const Well& well, const Mesh& mesh) {
  std::vector points(well.points().begin(), well.points().end());
  for (WellPoint& point : points) {
    for (std::size_t a = 0; well.near_field() && a < mesh.corners(); ++a)
      point.at[a] = std::lerp(point.at[a], 1.0 / static_cast<double>(mesh.corners()), kTowardsCentroid);
  }
  return points;
}

class WellHead final : public QuantityOfInterest {
 public:
  WellHead(const WellParameters& well, const LoadRates::PlacedWell& placed, const OutputContext& context)
      : first_rate_(placed.first), offset_(context.model->offset()) {
    const FunctionSpace& space = *context.space;
    const std::vector<WellPoint> points = inner_points(placed.well, space.mesh());
    std::vector<CellVector> values;
    for (const WellPoint& point : points) {
      values.push_back(space.element().values(point.at));
      const auto dofs = space.dofs(point.cell);
      for (std::size_t j = 0; j < dofs.size(); ++j)
        to_heads_.items.push_back({context.model->positions()[dofs[j]], values.back()[j]});
      to_heads_.close_row();
      from_other_wells_.emplace_back(context, point.cell, point.at, &placed.well);
    }
    const NearField* near_field = space.degree() == 1 ? placed.well.near_field().get() : nullptr;
    if ((space.mesh().dimension == 1 && near_field == nullptr) || well.pumping.constant() == 0) return;
    field_.emplace(*context.field, space, points.size(),
                   [&](Index k) { return BasisPoint{points[k].cell, points[k].at, &values[k]}; });
    set_correction(well, points, near_field, context);
  }

  Pack operator()(const Realization& realization) const override {
    const auto rates = realization.rates.subspan(first_rate_);
    Pack head = Pack::filled(offset_);
    for (std::size_t k = 0; k < to_heads_.size(); ++k)
      head += rates[Well::share_position(k)] *
              (linear_form(to_heads_[k], realization.solution) + from_other_wells_[k](realization));
    if (!field_) return head;
    std::vector<Pack> coefficients(field_->size());
    field_->exponentials(realization.field_inputs(), coefficients);
    return head - rates[0] * linear_form(corrections_, rates) / linear_form(conductances_, coefficients);
  }

 private:
  void set_correction(const WellParameters& well, std::span<const WellPoint> points,
                      const NearField* near_field, const OutputContext& context) {
    const Mesh& mesh = context.space->mesh();
    const auto place_at = [&](Index k) {
      return CellPoint{points[k].cell, mesh.cell_simplex(points[k].cell).at(points[k].at)};
    };
    const FieldMoments moments = context.field->at(mesh, points.size(), place_at);
    const std::vector<Point> anisotropy =
        anisotropy_at(mesh, context.equation->anisotropy, points.size(), place_at);
    std::map<Point, std::vector<double>> by_anisotropy;
    for (Index k = 0; k < points.size(); ++k) {
      const Point& diagonal = anisotropy[k];
      std::vector<double>& corrections = by_anisotropy[diagonal];
      if (corrections.empty())
        corrections = near_field != nullptr
                          ? near_field->wall_heads()
                          : well_corrections(*context.space, context.exterior(), well, points, diagonal);
      corrections_.push_back({Well::share_position(k), corrections[k]});

      const double unresolved = std::pow(moments.deviations[k], 2) *
                                context.unresolved_share(points[k].cell, points[k].at, place_at(k).point);
      const LinearMap tensor{{{diagonal[0], 0, 0}, {0, diagonal[1], 0}, {0, 0, diagonal[2]}}};
      const double across =
          mesh.dimension == 1 ? diagonal[0] : radial_conductivity(tensor, well_axis(well.from, well.to));
      conductances_.push_back(
          {k, points[k].length * across * std::exp((well.is_screen() ? 0.5 : -0.5) * unresolved)});
    }
  }

  Index first_rate_;
  double offset_;
  CsrMatrix to_heads_;
  std::vector<NearFieldHead> from_other_wells_;
  std::optional<FieldAtPoints> field_;  ///< Empty if the head needs no correction.
  std::vector<Entry> corrections_;      ///< Of the shares among the well's rates.
  std::vector<Entry> conductances_;     ///< Of e^u at the points.
};

}  // namespace

std::unique_ptr<QuantityOfInterest> make_well_head(const OutputParameters& output,
                                                   const OutputContext& context) {
  const std::vector<WellParameters>& wells = context.equation->wells;
  const auto well = std::ranges::find(wells, output.group, &WellParameters::name);
  return std::make_unique<WellHead>(*well, context.forcing->loads().rates().wells()[well - wells.begin()],
                                    context);
}

}  // namespace mlqmc

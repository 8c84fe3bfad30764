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
// A transformed field likewise takes its harmonic or its arithmetic mean.
#include <fmt/core.h>

#include <map>

#include "plugins/matern/outputs/near_field_head.hpp"
#include "plugins/matern/outputs/output_type.hpp"
#include "problems/diffusion/conductivity.hpp"
#include "problems/diffusion/wells/well_correction.hpp"
#include "problems/field/transform/transform_at_points.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::plugins {
namespace {

/// A point takes the field this share of the way towards its cell's centroid, so that a well on a jump has
/// each side's own. A well without a near field does not.
constexpr double kTowardsCentroid = 1e-7;
/// A share of a screen below this is round-off.
constexpr double kNegligibleScreenShare = 1e-3;

std::vector<WellPoint> inner_points(const Well& well, const Mesh& mesh) {
  std::vector points(well.points().begin(), well.points().end());
  for (WellPoint& point : points) {
    for (std::size_t a = 0; well.near_field() && a < mesh.corners(); ++a)
      point.at[a] = std::lerp(point.at[a], 1.0 / static_cast<double>(mesh.corners()), kTowardsCentroid);
  }
  return points;
}

class WellHead {
 public:
  WellHead(const WellParameters& well, const LoadRates::PlacedWell& placed, const SpaceContext& on,
           const FieldContext& field, const FlowContext& flow)
      : first_rate_(placed.first), offset_(flow.offset) {
    const FunctionSpace& space = *on.space;
    const std::vector<WellPoint> points = inner_points(placed.well, space.mesh());
    std::vector<CellVector> values;
    for (const WellPoint& point : points) {
      values.push_back(space.element().values(point.at));
      const auto dofs = space.dofs(point.cell);
      for (std::size_t j = 0; j < dofs.size(); ++j)
        to_heads_.items.push_back({flow.positions[dofs[j]], values.back()[j]});
      to_heads_.close_row();
      from_other_wells_.emplace_back(on, *flow.forcing, point.cell, point.at, &placed.well);
    }
    const NearField* near_field = space.degree() == 1 ? placed.well.near_field().get() : nullptr;
    if ((space.mesh().dimension == 1 && near_field == nullptr) || well.pumping.constant() == 0) return;
    const auto point_at = [&](Index k) { return BasisPoint{points[k].cell, points[k].at, &values[k]}; };
    field_.emplace(*field.parameters, field.on->space(), points.size(), point_at);
    if (field.parameters->transform) {
      TransformAtPoints::Averaging averaging{well.is_screen() ? Average::kArithmetic : Average::kHarmonic};
      for (const WellPoint& point : points) {
        averaging.shares.push_back(
            field.unresolved_share(point.cell, point.at, space.mesh().cell_simplex(point.cell).at(point.at)));
      }
      transformed_.emplace(*field.parameters, field.on->space(), points.size(), point_at,
                           std::move(averaging));
    }
    set_correction(well, points, near_field, on, field, flow);
  }

  Pack operator()(const FieldState& field, const FlowState& flow) const {
    const auto rates = flow.rates.subspan(first_rate_);
    Pack head = Pack::filled(offset_);
    for (std::size_t k = 0; k < to_heads_.size(); ++k)
      head += rates[Well::share_position(k)] *
              (linear_form(to_heads_[k], flow.solution) + from_other_wells_[k](field, flow));
    if (!field_) return head;
    std::vector<Pack> coefficients(field_->size());
    if (transformed_) {
      transformed_->values(field, coefficients);
    } else {
      field_->exponentials(field, coefficients);
    }
    return head - rates[0] * linear_form(corrections_, rates) / linear_form(conductances_, coefficients);
  }

  [[nodiscard]] Active active(const ActiveState& state) const {
    const auto share = [&](std::size_t k) { return state.rates[first_rate_ + Well::share_position(k)]; };
    Active head{Pack::filled(offset_)};
    for (std::size_t k = 0; k < to_heads_.size(); ++k)
      head =
          head + share(k) * (linear_form(to_heads_[k], state.solution) + from_other_wells_[k].active(state));
    if (!field_) return head;
    const std::vector<Active> values = transformed_
                                           ? transformed_->active_values(*state.field, state.unit_field)
                                           : field_->active_values(*state.field, state.unit_field);
    Active correction;
    Active conductance;
    for (std::size_t k = 0; k < values.size(); ++k) {
      correction = correction + corrections_[k].value * share(k);
      conductance = conductance + conductances_[k].value * (transformed_ ? values[k] : exp(values[k]));
    }
    return head - state.rates[first_rate_] * correction / conductance;
  }

 private:
  void set_correction(const WellParameters& well, std::span<const WellPoint> points,
                      const NearField* near_field, const SpaceContext& on, const FieldContext& field,
                      const FlowContext& flow) {
    const Mesh& mesh = on.space->mesh();
    const auto place_at = [&](Index k) {
      return CellPoint{points[k].cell, mesh.cell_simplex(points[k].cell).at(points[k].at)};
    };
    const FieldMoments moments = field.parameters->at(mesh, points.size(), place_at);
    const std::vector<Point> anisotropy =
        anisotropy_at(mesh, flow.equation->anisotropy, points.size(), place_at);
    std::map<Point, std::vector<double>> by_anisotropy;
    for (Index k = 0; k < points.size(); ++k) {
      const Point& diagonal = anisotropy[k];
      std::vector<double>& corrections = by_anisotropy[diagonal];
      if (corrections.empty())
        corrections = near_field != nullptr
                          ? near_field->wall_heads()
                          : well_corrections(*on.space, on.exterior(), well, points, diagonal);
      corrections_.push_back({Well::share_position(k), corrections[k]});

      const double unresolved =
          transformed_ ? 0
                       : std::pow(moments.deviations[k], 2) *
                             field.unresolved_share(points[k].cell, points[k].at, place_at(k).point);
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
  std::optional<TransformAtPoints> transformed_;
  std::vector<Entry> corrections_;   ///< Of the shares among the well's rates.
  std::vector<Entry> conductances_;  ///< Of e^u at the points.
};

/// Under a water table the same formula holds for Kirchhoff's potential. It takes the conductivity of the
/// well's cells, as DryingWell does, so that a well that runs dry has the head of the bottom.
class UnconfinedWellHead {
 public:
  /// The well must outlive it.
  UnconfinedWellHead(const LoadRates::PlacedWell& placed, const Well& in_forcing, const SpaceContext& on,
                     const FlowContext& flow)
      : placed_(&placed),
        offset_(flow.offset),
        axis_(placed.well.axis_weights(*on.space, flow.positions)),
        from_other_wells_(on, *flow.forcing, in_forcing.points()[0].cell, in_forcing.points()[0].at,
                          &in_forcing) {}

  Pack operator()(const FieldState& field, const FlowState& flow) const {
    const Pack added = from_other_wells_(field, flow) -
                       flow.rates[placed_->first] * placed_->well.wall_resistance(field.coefficient);
    return Pack::filled(offset_) + linear_form(axis_, flow.solution) +
           flow.saturated->head_change(axis_, added);
  }

 private:
  const LoadRates::PlacedWell* placed_;
  double offset_;
  std::vector<Entry> axis_;
  NearFieldHead from_other_wells_;
};

void require_finite_head(const Setting& place, const Mesh& mesh, const WellParameters& well) {
  if (mesh.dimension == 1 || well.pumping.constant() == 0) return;
  const std::string path = "problem.diffusion.wells." + well.name;
  if (well.has_uncertain_medium)
    place.fail(
        "the head in a well needs numbers for diffusion.anisotropy across it; only the component along a "
        "screen may name parameters");
  if (mesh.dimension == 3 && !well.is_screen())
    place.fail(
        fmt::format("the head at a point sink is infinite; give {} a \"screen\" and a \"radius\"", path));
  if (well.radius == 0)
    place.fail(fmt::format("the head in a well without a radius is infinite; give {} a \"radius\"", path));
  if (surrounded_share(well, well_points(mesh, well.from, well.to)) < 1 - kNegligibleScreenShare) {
    place.fail(fmt::format(
        "{} lies on the boundary, but its head needs the domain all around it; move it inwards", path));
  }
}

QuantityOfInterest read_well_head(const Setting& output, OutputStudy& study) {
  const Setting place = output.at("well");
  const WellParameters* well = &study.well_named(place);
  require_finite_head(place, *study.mesh, *well);
  if (well->pumping.constant() != 0 && well->is_screen())
    study.warn_without_near_fields(
        output, "the head in a partial screen is wrong on cells that are wider than it is long");
  QuantityOfInterest head = make_well_head(well->name);
  head.head_at = 0.5 * (well->from + well->to);
  return head;
}

const bool kHasWellHead =
    register_output("well_head", {.read = read_well_head, .drawdown = Drawdown::kOfValues},
                    "The head in a well.", {{"well", label_type(), "Its name.", schema::kRequired}});

}  // namespace

QuantityOfInterest make_well_head(const std::string& well) {
  const auto observe = [=](const SpaceContext& on, const FieldContext& field,
                           const FlowContext& flow) -> Observer {
    const std::vector<WellParameters>& wells = flow.equation->wells;
    const auto k = std::ranges::find(wells, well, &WellParameters::name) - wells.begin();
    const LoadRates::PlacedWell& placed = flow.forcing->loads().rates().wells()[k];
    if (flow.equation->water_table)
      return {UnconfinedWellHead(flow.rates->wells()[k], placed.well, on, flow)};
    const WellHead head(wells[k], placed, on, field, flow);
    return {.value = head, .active = std::bind_front(&WellHead::active, head)};
  };
  return {.is_differentiable = true, .observe = observe};
}

}  // namespace mlqmc::plugins

#pragma once

#include "geometry/hierarchy/embedded_mesh.hpp"
#include "problems/fem/fitting/interfaces.hpp"

namespace mlqmc::inline problems {

/// What fitted levels do not see until their cells are about as small as it is.
struct ThinFeature {
  enum class Kind : std::uint8_t {
    kGradedLayer,  ///< A layer is one cell thick, and the expression varies across it.
    kMovingLayer,  ///< A parameter moves a layer or a body, which no cell can follow.
    kFineCurve,    ///< A curved feature is too thin or too intricate to refine level 0 for.
    kShortMove     ///< A parameter moves a jump by less than a cell.
  };

  Kind kind;
  Point point;
  double width;
  double halvings;  ///< log₂ of the cells' size across it over its width.
};

/// The one of an expression that is thinnest beside the cells of a background mesh. Along each surface, the
/// median counts. `scenarios` are values of the parameters that span their likely range.
std::optional<ThinFeature> find_thin_feature(const EmbeddedMesh& background, FittedExpression expression,
                                             std::span<const std::vector<double>> scenarios);

}  // namespace mlqmc::inline problems

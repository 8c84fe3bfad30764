#pragma once

#include "problems/diffusion/parameters.hpp"
#include "problems/fem/cell_matrices.hpp"

namespace mlqmc::inline problems {

/// The tensor K in each cell by which the coefficient e^u is multiplied; empty if it is I everywhere.
///
/// Without upscaling it is the study's anisotropy K₀. Upscaling allows for the variance s² of u that a cell
/// cannot resolve:
///
///   K = K₀^(1/2) exp(s² (I/2 - G)) K₀^(1/2),
///
/// where G is the depolarization tensor of the unresolved scales. This is the effective conductivity of a
/// lognormal medium to first order in s², in the exponential form of Gelhar and Axness (Water Resources
/// Research 19, 1983). It gives the harmonic mean across layers (G = 1), the arithmetic mean along them
/// (G = 0), and Matheron's exp(s² (1/2 - 1/d)) for an isotropic medium. As the cells shrink, s² tends to 0.
///
/// The `moments` of u and `unresolved` s² are at the points of the element's data rule. The second is empty
/// for no upscaling. With the sampler's `nodes`, G also removes the excess flow of linear triangles; see
/// CellDepolarization. Throws std::invalid_argument if a tensor would be too extreme to compute with.
CellTensors conductivity_tensors(const FormationSpace& on, const EquationParameters& equation,
                                 const FieldMoments& moments, std::span<const double> unresolved,
                                 const UnresolvedVariance* nodes = nullptr);

/// The diagonal of K₀ at `point_at(0)`, …, `point_at(count - 1)`.
std::vector<Point> anisotropy_at(const Mesh& mesh, std::span<const SpatialFunction> anisotropy,
                                 std::size_t count, const std::function<CellPoint(Index)>& point_at);

}  // namespace mlqmc::inline problems

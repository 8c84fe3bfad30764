#include "problems/diffusion/depolarization.hpp"

#include "problems/diffusion/unit_thickness.hpp"
#include "problems/field/filtered_spectrum.hpp"

namespace mlqmc {
namespace {

/// The width of the filter that a cell applies to the field, over the cell's extent. It is the standard
/// deviation of a simplex's corners, whose mean is the cell's value.
constexpr double kFilterWidth = 0.47;

/// Linear tetrahedra have six cells to a vertex, so the head cannot respond to all that the coefficient
/// resolves, and the flow comes out too large. G therefore covers the scales lost by a filter this much
/// wider. Across layers the factor is √1.2, since the three tetrahedra of a prism conduct in parallel though
/// they lie at different depths. In an isotropic medium it is about 1.13.
constexpr double kTetrahedronWidening = 1.12;

}  // namespace

CellDepolarization::CellDepolarization(const FunctionSpace& space, const Matern& matern,
                                       const FieldMoments& moments, std::span<const Point> anisotropy) {
  const FilteredSpectrum spectrum(matern);
  const UnitThickness thickness(space, moments.means, spectrum.map());
  SimilarItems cells(space.mesh().cell_count(), [&](std::size_t cell) {
    const Point b = kFilterWidth / space.degree() * cell_extent(space.mesh(), cell, spectrum.map());
    const double deviation = moments.deviations[cell * space.element().data_rule().size()];
    const Point k = anisotropy.empty() ? Point{1, 1, 1} : anisotropy[cell];
    const Point& t = thickness[cell];
    return SimilarItems::Features{b[0], b[1], b[2], k[0], k[1],
                                  k[2], t[0], t[1], t[2], deviation * deviation};
  });
  const double widening = matern.dimension == 3 && space.degree() == 1 ? kTetrahedronWidening : 1;
  class_of_ = std::move(cells.class_of);
  tensors_.resize(cells.classes.size(), PrincipalAxes({}, 0));
  for_each_range(tensors_.size(), kClassesPerTask, [&](std::size_t first, std::size_t last) {
    for (std::size_t k = first; k < last; ++k) {
      const SimilarItems::Features& f = cells.classes[k];
      const Point lost{f[0], f[1], f[2]};
      const Point widened = widening * lost;
      const FilteredSpectrum::Medium medium{{f[3], f[4], f[5]}, {f[6], f[7], f[8]}, f[9]};
      tensors_[k] = {spectrum.depolarization(widened, medium), matern.dimension};
      // Outside these bounds, a cell would conduct better than its arithmetic mean or worse than its
      // harmonic.
      for (double& value : tensors_[k].values) value = std::clamp(value, 0.0, 1.0);
      const double ratio = spectrum.lost_variance(widened) / spectrum.lost_variance(lost);
      if (ratio > 1) tensors_[k].values = ratio * tensors_[k].values;
    }
  });
}

}  // namespace mlqmc

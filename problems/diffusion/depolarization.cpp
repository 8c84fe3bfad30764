#include "problems/diffusion/depolarization.hpp"

#include <numbers>

#include "problems/diffusion/unit_thickness.hpp"
#include "problems/field/lattice_response.hpp"

namespace mlqmc::inline problems {
namespace {

/// The width of the filter that a cell applies to the field, over the cell's extent. It is the standard
/// deviation of a simplex's corners, whose mean is the cell's value.
constexpr double kFilterWidth = 0.47;

/// Linear tetrahedra have six cells to a vertex, so the head cannot respond to all that the coefficient
/// resolves, and the flow comes out too large. G therefore covers the scales lost by a filter this much
/// wider. Across layers the factor is √1.2, since the three tetrahedra of a prism conduct in parallel though
/// they lie at different depths. In an isotropic medium it is about 1.13.
constexpr double kTetrahedronWidening = 1.12;

/// A lattice of slivers is far too stiff, but a sliver among other cells is not. So G has these bounds.
constexpr double kLeastTriangleResponse = -0.25;
constexpr double kMostTriangleResponse = 2;

/// The levels soon resolve a field if so many cells along each side leave less than this share of its
/// variance.
constexpr double kCellsOfFineLevel = 128;
constexpr double kSmallLoss = 0.01;

constexpr std::size_t kClassesPerTask = 32;

/// Two edges from one corner, under a map.
std::array<Point, 2> mapped_edges(const Mesh& mesh, std::size_t cell, const LinearMap& map) {
  const auto corners = mesh.cell(cell);
  return {map * (mesh.vertices[corners[1]] - mesh.vertices[corners[0]]),
          map * (mesh.vertices[corners[2]] - mesh.vertices[corners[0]])};
}

/// The sides of a triangle's bounding box, and how it lies in that box: how far its edges are from the axes,
/// and how much they slant. Neither the corners' order nor a reflection in a point changes them.
struct TriangleShape {
  explicit TriangleShape(const std::array<Point, 2>& edges) {
    const auto& [a, b] = edges;
    const Point c = b - a;
    for (int axis = 0; axis < 2; ++axis) {
      const auto [least, most] = std::minmax({std::abs(a[axis]), std::abs(b[axis]), std::abs(c[axis])});
      extent[axis] = most;
      misalignment[axis] = least / most;
    }
    slant = (a[0] * a[1] + b[0] * b[1] + c[0] * c[1]) / (extent[0] * extent[1]);
  }

  Point extent{};
  Point misalignment{};  ///< From 0 to 1/2.
  double slant;          ///< From -2 to 2.
};

}  // namespace

/// Where each cell lies.
class CellDepolarization::Media {
 public:
  Media(const FormationSpace& on, std::size_t formation, const FieldMoments& moments,
        std::span<const Point> anisotropy)
      : space(on.parts()[formation].space),
        matern(on.parts()[formation].matern),
        spectrum(matern),
        on_(&on),
        formation_(formation),
        deviations_(moments.deviations),
        anisotropy_(anisotropy),
        thickness_(on.whole(), moments.means, spectrum.map()) {}

  FilteredSpectrum::Medium operator[](std::size_t own_cell) const {
    const std::size_t cell = on_->whole_cell(formation_, own_cell);
    const double deviation = deviations_[cell * space->element().data_rule().size()];
    return {anisotropy_.empty() ? Point{1, 1, 1} : anisotropy_[cell], thickness_[cell],
            deviation * deviation};
  }

  [[nodiscard]] Point domain_extent() const { return bounding_box(on_->whole().mesh().vertices).extent(); }

  const FunctionSpace* space;
  Matern matern;
  FilteredSpectrum spectrum;

 private:
  const FormationSpace* on_;
  std::size_t formation_;
  std::span<const double> deviations_;
  std::span<const Point> anisotropy_;
  UnitThickness thickness_;
};

CellDepolarization::CellDepolarization(const FormationSpace& on, std::size_t formation,
                                       const FieldMoments& moments, std::span<const Point> anisotropy,
                                       const UnresolvedVariance* nodes) {
  const Media media(on, formation, moments, anisotropy);
  if (nodes != nullptr && media.matern.dimension == 2 && media.space->degree() == 1) {
    set_from_lattice(media, *nodes);
  } else {
    set_from_filter(media);
  }
}

void CellDepolarization::set_from_filter(const Media& media) {
  const FunctionSpace& space = *media.space;
  const FilteredSpectrum& spectrum = media.spectrum;
  const int dimension = media.matern.dimension;
  SimilarItems cells(space.mesh().cell_count(), [&](std::size_t cell) {
    const Point b = filter_widths(cell_extent(space.mesh(), cell, spectrum.map()), space.degree());
    const auto [k, t, variance] = media[cell];
    return SimilarItems::Features{b[0], b[1], b[2], k[0], k[1], k[2], t[0], t[1], t[2], variance};
  });
  const double widening = dimension == 3 && space.degree() == 1 ? kTetrahedronWidening : 1;
  class_of_ = std::move(cells.class_of);
  tensors_.resize(cells.classes.size(), PrincipalAxes({}, 0));
  for_each_range(tensors_.size(), kClassesPerTask, [&](std::size_t first, std::size_t last) {
    for (std::size_t k = first; k < last; ++k) {
      const SimilarItems::Features& f = cells.classes[k];
      const Point lost{f[0], f[1], f[2]};
      const Point widened = widening * lost;
      tensors_[k] = {spectrum.depolarization(widened, media[cells.first_items[k]]), dimension};
      // Outside these bounds, a cell would conduct better than its arithmetic mean or worse than its
      // harmonic.
      for (double& value : tensors_[k].values) value = std::clamp(value, 0.0, 1.0);
      const double ratio = spectrum.lost_variance(widened) / spectrum.lost_variance(lost);
      if (ratio > 1) tensors_[k].values = ratio * tensors_[k].values;
    }
  });
}

void CellDepolarization::set_from_lattice(const Media& media, const UnresolvedVariance& nodes) {
  const Mesh& mesh = media.space->mesh();
  const LinearMap& map = media.spectrum.map();
  constexpr std::size_t kBandFeatures = 6;
  SimilarItems cells(mesh.cell_count(), [&](std::size_t cell) {
    const TriangleShape shape(mapped_edges(mesh, cell, map));
    const Point band = nodes.band(mesh.fit ? cell_extent(mesh, cell, map) : shape.extent);
    const auto [k, t, variance] = media[cell];
    return SimilarItems::Features{band[0],
                                  band[1],
                                  k[1] / k[0],
                                  t[0],
                                  t[1],
                                  variance,
                                  shape.extent[0],
                                  shape.extent[1],
                                  1 + 2 * shape.misalignment[0],
                                  1 + 2 * shape.misalignment[1],
                                  std::exp2(shape.slant)};
  });
  // The spectrum's quadrature is the dear part, and many shapes share one.
  const SimilarItems bands(cells.classes.size(), [&](std::size_t k) {
    SimilarItems::Features features{};
    std::copy_n(cells.classes[k].begin(), kBandFeatures, features.begin());
    return features;
  });
  std::vector<std::vector<Index>> shapes(bands.classes.size());
  for (Index k = 0; k < cells.classes.size(); ++k) shapes[bands.class_of[k]].push_back(k);

  const bool has_cross_term = keeps_cross_term(media.matern, media.domain_extent());
  const Barycentric centroid = media.space->element().data_rule()[0].at;
  tensors_.resize(cells.classes.size(), PrincipalAxes({}, 0));
  run_tasks(shapes.size(), [&](std::size_t b) {
    const Point band{bands.classes[b][0], bands.classes[b][1]};
    const FilteredSpectrum::Medium medium = media[cells.first_items[bands.first_items[b]]];
    const LatticeResponse response(media.matern, band, medium);
    const Point widths = filter_widths({std::numbers::pi / band[0], std::numbers::pi / band[1]}, 1);
    const LinearMap depth_average = media.spectrum.with_depth_average({}, widths, medium);
    for (const Index k : shapes[b]) {
      const auto [first, second] = mapped_edges(mesh, cells.first_items[k], map);
      double unresolved = 0;
      nodes.evaluate(cells.first_items[k], cells.first_items[k] + 1, {&centroid, 1}, &unresolved);
      LinearMap tensor = response.depolarization(first, second, unresolved);
      add_multiple(tensor, 1, depth_average);
      if (!has_cross_term) tensor[0][1] = tensor[1][0] = 0;
      tensors_[k] = {tensor, 2};
      for (double& value : tensors_[k].values)
        value = std::clamp(value, kLeastTriangleResponse, kMostTriangleResponse);
    }
  });
  class_of_ = std::move(cells.class_of);
}

Point filter_widths(const Point& extent, int degree) { return kFilterWidth / degree * extent; }

bool keeps_cross_term(const Matern& matern, const Point& domain_extent) {
  const FilteredSpectrum spectrum(matern);
  const LinearMap& map = spectrum.map();
  if (std::min(std::abs(map[0][0]), std::abs(map[0][1])) > kFlatness * norm(map[0])) return true;
  return spectrum.lost_variance(filter_widths(1 / kCellsOfFineLevel * (map * domain_extent), 1)) > kSmallLoss;
}

}  // namespace mlqmc::inline problems

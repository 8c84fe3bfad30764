#pragma once

#include <vector>

#include "problems/diffusion/wells/line_source.hpp"
#include "problems/fem/tensor.hpp"

namespace mlqmc::inline problems {

/// Coordinates y = K^(-1/2) (x - origin), in which a medium is isotropic. K is scaled to the determinant 1,
/// so that volumes and the flows through surfaces stay the same.
class IsotropicFrame {
 public:
  IsotropicFrame(const LinearMap& tensor, int dimension, const Point& origin);

  /// The scaled K.
  [[nodiscard]] const LinearMap& tensor() const { return tensor_; }
  [[nodiscard]] const LinearMap& map() const { return map_; }
  Point operator()(const Point& point) const { return map_ * (point - origin_); }
  Simplex operator()(Simplex simplex) const;
  /// A vector in the mesh's coordinates.
  [[nodiscard]] Point to_mesh(const Point& vector) const { return inverse_ * vector; }

 private:
  Point origin_;
  LinearMap tensor_;
  LinearMap map_;
  LinearMap inverse_;
};

/// A plane near a well that no water crosses, or that has a fixed head.
struct Mirror {
  Point normal;   ///< A unit vector towards the well.
  double height;  ///< Of the well's nearest point.
  double sign;    ///< Of the image: 1 for no flow, and -1 for a fixed head.
};

/// The source, and then its images in the nearest mirror and in those at right angles to it. In 3D, a mirror
/// and the one opposite bound a slab. Its endless row of images is followed for `length`, and a source that
/// spans the slab merges with them.
std::vector<LineSource> with_images(const LineSource& source, std::vector<Mirror> mirrors, double length);

/// The flow of a well in a uniform medium, for the inflow 1 at a point or along each unit of a screen.
struct WellField {
  IsotropicFrame frame;
  std::vector<LineSource> sources;  ///< In that frame.
  LineSource axis;                  ///< The well's, in the mesh's coordinates.
  double radius;                    ///< That of the well; a very small one if it has none.

  /// Whether the well lies on a fixed head, which gives it its water.
  [[nodiscard]] bool is_cancelled() const;
  /// At a point of the frame, for the conductivity `frame.tensor()`.
  [[nodiscard]] double head(const Point& point, double core) const;
  /// In the mesh's coordinates.
  [[nodiscard]] Point flux(const Point& point) const;
};

}  // namespace mlqmc::inline problems

// A defensive mixture (Hesterberg, Technometrics 37, 1995) of the inputs' own density φ and shifted ones:
//
//   q = a₀ φ + Σ a_k q_k,   w = φ / q ≤ 1 / a₀.
//
// One further uniform number u chooses the component, and its place within that component's interval gives
// the coordinate along the shift. Whether a sample fails then depends mostly on u, which quasi-random points
// stratify. The first interval is [0, a₀), so the points that stay as they are form a net.
#pragma once

#include "engine/rare/failure_mode.hpp"

namespace mlqmc::engine {

class Mixture {
 public:
  /// The shares of all components are scaled to add up to 1 − a₀. One that is like an earlier one joins that.
  void add(const ShiftedDensity& density, double share);

  [[nodiscard]] std::size_t components() const { return components_.size(); }
  /// It moves so many leading normals.
  [[nodiscard]] Eigen::Index size() const { return size_; }

  /// Turns standard normals into a sample of q. Returns whether they have changed.
  bool move(double u, Eigen::VectorXd& normals) const;
  [[nodiscard]] double weight(const Eigen::VectorXd& normals) const;

 private:
  struct Component {
    ShiftedDensity density;  ///< Its axes end at their last entry that is not 0.
    double share = 0;
  };

  std::vector<Component> components_;
  double total_share_ = 0;
  Eigen::Index size_ = 0;
};

}  // namespace mlqmc::engine

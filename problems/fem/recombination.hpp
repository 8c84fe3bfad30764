#pragma once

#include <span>
#include <vector>

namespace mlqmc::inline problems {

/// Replaces many weighted points by at most n + 1 of them, with the same total weight and the same weighted
/// sum of n features. With one point more, the vectors (1, features) are linearly dependent, and weight moves
/// along that dependence until a point has none (Carathéodory's theorem).
class Recombination {
 public:
  struct Kept {
    std::size_t label;
    double weight;
  };

  explicit Recombination(std::size_t features) : size_(features) {}

  void add(std::size_t label, double weight, std::span<const double> features);
  [[nodiscard]] std::span<const Kept> kept() const { return kept_; }
  void clear() {
    kept_.clear();
    features_.clear();
  }

 private:
  /// Sets `direction_` to a change of the weights that keeps all sums.
  void find_dependence();

  std::size_t size_;
  std::vector<Kept> kept_;
  std::vector<double> features_;  ///< Point by point.
  std::vector<double> direction_;
  std::vector<double> basis_;
};

}  // namespace mlqmc::inline problems

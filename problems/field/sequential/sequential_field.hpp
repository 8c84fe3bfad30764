// Sequential Gaussian simulation. Each point is drawn given its nearest predecessors N(i),
//
//   u_i = c_iᵀ C_i⁻¹ u_N(i) + √(1 − c_iᵀ C_i⁻¹ c_i) ξ_i,
//
// where C_i has the Matérn correlations among those, and c_i theirs with point i. See Vecchia, J. R. Stat.
// Soc. B 50 (1988), and for the maximin order Guinness, Technometrics 60 (2018). It has no grid, so its
// accuracy does not depend on how unevenly the points lie.
#pragma once

#include <deque>

#include "problems/field/conditioning.hpp"
#include "problems/field/field_sampler.hpp"
#include "problems/field/sequential/maximin.hpp"

namespace mlqmc::inline problems {

/// The field of mean 0 and variance 1 at a set of points for each level. The points of each level follow
/// those of all levels below, so a level's values are the same in the fine and in the coarse half of a
/// sample.
class SequentialField {
 public:
  /// The predecessors that a point is drawn from, by dimension.
  static constexpr std::array<std::size_t, 3> kNeighbours{12, 40, 50};

  /// The observations may be null, and else must outlive it.
  SequentialField(const Matern& matern, const Kriging* observations);

  [[nodiscard]] std::size_t levels() const { return levels_.size(); }
  void add_level(std::span<const Point> points);

  /// Null without observations.
  [[nodiscard]] const Conditioning* conditioning(int level) const;
  /// The field must outlive it.
  [[nodiscard]] std::unique_ptr<FieldSampler> sampler(int level, bool coupled) const;

 private:
  class Sampler;

  /// The formula above for one point.
  struct Step {
    std::vector<Index> neighbours;
    std::vector<double> weights;
    double deviation = 1;
  };

  struct PointLevel {
    std::vector<Step> steps;    ///< For the points that it adds to the sequence.
    std::vector<Index> places;  ///< Of its own points there.
    std::optional<Conditioning> conditioning;
  };

  std::vector<Index> extend(std::span<const Point> points);
  [[nodiscard]] Step step_of(Index own, std::vector<Index> neighbours) const;

  int dimension_;
  CorrelationTable table_;
  const Kriging* observations_;
  Point origin_{};
  MaximinSequence sequence_;  ///< In units where κ = 1.
  std::vector<Index> observed_places_;
  std::deque<PointLevel> levels_;
};

}  // namespace mlqmc::inline problems

#include "problems/field/spde/haar_layout.hpp"

#include <cmath>
#include <numbers>

namespace mlqmc::inline problems {
namespace {

/// How far beyond the domain the grid has planes, in units of 1/κ. Noise further out weighs less than e⁻³.
constexpr double kMargin = 1.5;
/// Later inputs carry little of the variance, and Sobol' points are hardly more even than random ones there.
constexpr std::size_t kMostRanked = 1024;

/// One axis of a uniform grid twice as wide as the domain, so that its planes coincide with the lines of a
/// structured mesh. Planes beyond kMargin are moved to infinity, which leaves the cells behind them empty.
class GridAxis {
 public:
  GridAxis(double low, double high, std::size_t cells, double kappa)
      : spacing_(2 * kappa * (high - low) / static_cast<double>(cells)) {
    const auto plane = [&](double k) {
      return std::lerp(low, high, 2 * k / static_cast<double>(cells) - 0.5);
    };
    const auto distance = [&](double x) { return kappa * std::max({low - x, x - high, 0.0}); };
    for (std::size_t k = 1; k < cells; ++k) {
      const double x = plane(static_cast<double>(k));
      planes_.push_back(distance(x) <= kMargin ? x : std::copysign(kInfinity, x - low));
    }
    for (std::size_t k = 0; k < cells; ++k) {
      const bool empty =
          (k + 1 < cells && planes_[k] == -kInfinity) || (k > 0 && planes_[k - 1] == kInfinity);
      cumulative_decay_.push_back(cumulative_decay_.back() +
                                  (empty ? 0 : std::exp(-2 * distance(plane(static_cast<double>(k) + 0.5)))));
    }
  }

  [[nodiscard]] const std::vector<double>& planes() const { return planes_; }

  /// The mean of exp(-2κ · distance to the domain) over the factor's support.
  [[nodiscard]] double overlap(const HaarFactor& factor) const {
    return (cumulative_decay_[factor.first + factor.width] - cumulative_decay_[factor.first]) /
           static_cast<double>(factor.width);
  }

  /// A typical wave number of the factor, over κ: 3π / (2 · width) for a wavelet, and a third of that for a
  /// constant.
  [[nodiscard]] double wave_number(const HaarFactor& factor) const {
    return (factor.oscillates ? 1.5 : 0.5) * std::numbers::pi /
           (spacing_ * static_cast<double>(factor.width));
  }

 private:
  double spacing_;
  std::vector<double> planes_;
  std::vector<double> cumulative_decay_{0};  ///< exp(-2κ · distance), summed over the earlier cells.
};

}  // namespace

void HaarLayout::cell_values(std::span<const Pack> quasi, std::span<const Pack> pseudo,
                             std::span<Pack> values) const {
  for (std::size_t k = 0; k < order.size(); ++k)
    values[order[k]] = k < quasi_count ? quasi[k] : pseudo[k - quasi_count];
  basis.synthesize(values);
}

void HaarLayout::coefficients(std::span<Pack> values, std::span<Pack> quasi, std::span<Pack> pseudo) const {
  basis.analyze(values);
  for (std::size_t k = 0; k < order.size(); ++k)
    (k < quasi_count ? quasi[k] : pseudo[k - quasi_count]) = values[order[k]];
}

HaarLayout total_degree_layout(const HaarBasis& basis, const Box& box) {
  HaarLayout layout{basis, Grid::uniform(box, basis.dimension(), basis.cells_per_side()),
                    basis.total_degree_order(), 0};
  layout.quasi_count = layout.order.size();
  std::vector<bool> taken(basis.size());
  for (const Index coefficient : layout.order) taken[coefficient] = true;
  for (Index coefficient = 0; coefficient < basis.size(); ++coefficient) {
    if (!taken[coefficient]) layout.order.push_back(coefficient);
  }
  return layout;
}

HaarLayout ranked_layout(int level, const Box& domain, const Matern& matern) {
  HaarLayout layout{HaarBasis(matern.dimension, level, HaarKind::kStandard), {}, {}, 0};
  std::vector<GridAxis> axes;
  for (int axis = 0; axis < matern.dimension; ++axis) {
    axes.emplace_back(domain.min[axis], domain.max[axis], layout.basis.cells_per_side(),
                      matern.kappa() / matern.reach(axis));
    layout.grid.planes[axis] = axes.back().planes();
  }
  std::vector<double> influence(layout.basis.size());
  for_each_index(influence.size(), [&](std::size_t coefficient) {
    const auto factors = layout.basis.factors(coefficient);
    double overlap = 1;
    double symbol = 1;
    for (std::size_t axis = 0; axis < axes.size(); ++axis) {
      overlap *= axes[axis].overlap(factors[axis]);
      symbol += std::pow(axes[axis].wave_number(factors[axis]), 2);
    }
    influence[coefficient] = overlap * std::pow(symbol, -2 * matern.power());
  });
  layout.order.resize(influence.size());
  std::iota(layout.order.begin(), layout.order.end(), 0);
  std::ranges::stable_sort(layout.order, std::greater(),
                           [&](Index coefficient) { return influence[coefficient]; });
  const auto influential =
      static_cast<std::size_t>(std::ranges::count_if(influence, [](double x) { return x > 0; }));
  layout.quasi_count = std::clamp<std::size_t>(influential, 1, kMostRanked);
  return layout;
}

}  // namespace mlqmc::inline problems

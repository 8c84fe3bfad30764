#include "problems/field/lattice_response.hpp"

#include <map>

#include "problems/fem/quadrature.hpp"

namespace mlqmc::inline problems {
namespace {

/// Along each axis the integrals are Gauss rules on panels in asinh(ω / c), where c is this share of the band
/// or of κ, whichever is less.
constexpr double kLinearRange = 0.15;
constexpr double kPanelWidth = 1.75;
constexpr int kPanelNodes = 4;
/// The rule ends where about this share of the variance beyond the band is left.
constexpr double kNeglectedTail = 2e-3;
constexpr double kLeastReach = 8;

/// If a cell loses less of the variance, the difference of the responses is round-off.
constexpr double kLeastCellLoss = 1e-12;
/// The logarithm of the largest ratio of an effective medium's principal values. It keeps them finite.
constexpr double kMostLogAnisotropy = 60;

constexpr LinearMap kIsotropicResponse{{{0.5, 0, 0}, {0, 0.5, 0}, {}}};

using Wave = LatticeResponse::Wave;
using WaveVectors = std::array<Point, 2>;

double constant_share(double frequency, double thickness) {
  return std::exp(-FilteredSpectrum::kMeanFilter * std::pow(thickness * frequency, 2));
}

/// A quadrature rule for ω ≥ 0. Its first node is ω = 0, which has no weight of its own.
struct AxisRule {
  AxisRule(double band, double highest, double thickness) {
    const double scale = kLinearRange * std::min(band, 1.0);
    add_panels(scale, 0, std::asinh(band / scale));
    in_band = frequencies.size();
    add_panels(scale, std::asinh(band / scale), std::asinh(highest / scale));
    for (const double frequency : frequencies)
      constant_shares.push_back(constant_share(frequency, thickness));
  }

  void add_panels(double scale, double from, double to) {
    static const std::vector<QuadraturePoint> gauss = gauss_rule(1, kPanelNodes);
    const int panels = static_cast<int>(std::ceil((to - from) / kPanelWidth));
    const double width = (to - from) / panels;
    for (int panel = 0; panel < panels; ++panel) {
      for (const auto& [at, weight] : gauss) {
        frequencies.push_back(scale * std::sinh(from + (panel + at[0]) * width));
        weights.push_back(weight * width * std::hypot(scale, frequencies.back()));
      }
    }
  }

  std::vector<double> frequencies{0};
  std::vector<double> weights{0};
  std::vector<double> constant_shares;  ///< Of each wave's variance, which counts as being at ω = 0.
  std::size_t in_band = 0;
};

/// The waves with about one |q|.
struct WaveGroup {
  std::vector<Wave> within_band;
  std::vector<Wave> beyond_band;
};

Point wave_vector(const Wave& wave, const AxisRule& x, const AxisRule& y, const WaveVectors& units) {
  return x.frequencies[wave.i] * units[0] + wave.sign * y.frequencies[wave.j] * units[1];
}

/// The product of two rules, by falling octave of |q|². Waves that count as constant along both axes have no
/// direction, and are left out.
auto waves_by_length(const AxisRule& x, const AxisRule& y, double smoothness, const WaveVectors& units) {
  std::map<int, WaveGroup, std::greater<>> groups;
  const auto add = [&](std::uint32_t i, std::uint32_t j, double share, bool within) {
    for (const double sign : {1.0, -1.0}) {
      const Wave wave{i, j, sign, share / 2};
      const Point q = wave_vector(wave, x, y, units);
      WaveGroup& group = groups[std::ilogb(dot(q, q))];
      (within ? group.within_band : group.beyond_band).push_back(wave);
    }
  };
  // What is constant along the other axis, from beyond the band and from within it.
  std::vector<std::array<double, 2>> along_x(x.weights.size());
  std::vector<std::array<double, 2>> along_y(y.weights.size());
  for (std::uint32_t i = 1; i < x.weights.size(); ++i) {
    for (std::uint32_t j = 1; j < y.weights.size(); ++j) {
      const double squared = x.frequencies[i] * x.frequencies[i] + y.frequencies[j] * y.frequencies[j];
      const double share = 4 * smoothness * std::numbers::inv_pi * std::pow(1 + squared, -smoothness - 1) *
                           x.weights[i] * y.weights[j];
      const double a = x.constant_shares[i];
      const double b = y.constant_shares[j];
      const bool within = i < x.in_band && j < y.in_band;
      add(i, j, (1 - a) * (1 - b) * share, within);
      along_x[i][within ? 1 : 0] += (1 - a) * b * share;
      along_y[j][within ? 1 : 0] += a * (1 - b) * share;
    }
  }
  for (const int within : {0, 1}) {
    for (std::uint32_t i = 1; i < (within == 1 ? x.in_band : along_x.size()); ++i)
      add(i, 0, along_x[i][within], within == 1);
    for (std::uint32_t j = 1; j < (within == 1 ? y.in_band : along_y.size()); ++j)
      add(0, j, along_y[j][within], within == 1);
  }
  return groups;
}

/// A sum of terms v vᵀ in the plane.
struct OuterProducts {
  void add(double factor, double x, double y) {
    xx += factor * x * x;
    xy += factor * x * y;
    yy += factor * y * y;
  }
  [[nodiscard]] LinearMap tensor() const { return {{{xx, xy, 0}, {xy, yy, 0}, {}}}; }

  double xx = 0;
  double xy = 0;
  double yy = 0;
};

/// Σ share · q qᵀ / |q|²
LinearMap continuous_response(const WaveGroup& group, const AxisRule& x, const AxisRule& y,
                              const WaveVectors& units) {
  OuterProducts sum;
  for (const auto* waves : {&group.within_band, &group.beyond_band}) {
    for (const Wave& wave : *waves) {
      const Point q = wave_vector(wave, x, y, units);
      sum.add(wave.share / dot(q, q), q[0], q[1]);
    }
  }
  return sum.tensor();
}

/// The q in the medium that waves with this response make: they are multiplied by exp(X), where X is the part
/// of -σ² response / 2 that has no trace. In two dimensions X² = r² I.
WaveVectors in_effective_medium(const WaveVectors& units, const LinearMap& response, double variance) {
  const double diagonal = variance * (response[1][1] - response[0][0]) / 4;
  const double cross_term = -variance * response[0][1] / 2;
  const double r = std::hypot(diagonal, cross_term);
  if (r == 0) return units;
  const double slope = std::tanh(std::min(r, kMostLogAnisotropy / 4)) / r;
  const LinearMap map{
      {{1 + slope * diagonal, slope * cross_term}, {slope * cross_term, 1 - slope * diagonal}}};
  return {map * units[0], map * units[1]};
}

/// √K ∇φ of the ends of two edges, but for the triangle's area, which cancels.
std::array<Point, 2> scaled_gradients(const Point& first_edge, const Point& second_edge,
                                      const WaveVectors& units) {
  return {second_edge[1] * units[0] - second_edge[0] * units[1],
          first_edge[0] * units[1] - first_edge[1] * units[0]};
}

/// √M / tr √M, for M = Σ e eᵀ over a triangle's edges. For a sliver it projects onto the long side.
LinearMap elongation(const std::array<Point, 2>& gradients) {
  OuterProducts edges;
  for (const Point& normal : {gradients[0], gradients[1], gradients[0] + gradients[1]})
    edges.add(1, normal[1], -normal[0]);
  const double root = std::numbers::sqrt3 * std::abs(cross(gradients[0], gradients[1])[2]);  // √det M
  edges.add(root, 1, 0);
  edges.add(root, 0, 1);
  LinearMap tensor{};
  add_multiple(tensor, 1 / (edges.xx + edges.yy), edges.tensor());
  return tensor;
}

/// exp(i θ) - 1, which keeps its digits for a small θ.
struct PhaseChange {
  static PhaseChange of(double angle) { return {-2 * std::pow(std::sin(angle / 2), 2), std::sin(angle)}; }

  /// That of θ + sign · θ', given that of θ'.
  [[nodiscard]] PhaseChange plus(double sign, const PhaseChange& other) const {
    return {real + other.real + real * other.real - sign * imaginary * other.imaginary,
            imaginary * (1 + other.real) + sign * other.imaginary * (1 + real)};
  }

  double real;
  double imaginary;
};

std::vector<PhaseChange> phase_changes(std::span<const double> frequencies, double distance) {
  std::vector<PhaseChange> changes(frequencies.size());
  std::ranges::transform(frequencies, changes.begin(),
                         [&](double frequency) { return PhaseChange::of(frequency * distance); });
  return changes;
}

}  // namespace

LatticeResponse::LatticeResponse(const Matern& matern, const Point& band,
                                 const FilteredSpectrum::Medium& medium) {
  const LinearMap map = matern.to_unit_range();
  for (int axis = 0; axis < 2; ++axis) {
    for (int i = 0; i < 2; ++i) wave_vectors_[axis][i] = std::sqrt(medium.conductivity[i]) * map[axis][i];
  }
  const double highest = std::max({band[0], band[1], 1.0}) *
                         std::max(std::pow(kNeglectedTail, -0.5 / matern.smoothness), kLeastReach);
  const AxisRule x(band[0], highest, medium.thickness[0]);
  const AxisRule y(band[1], highest, medium.thickness[1]);
  confined_ =
      constant_share(band[0] / 2, medium.thickness[0]) * constant_share(band[1] / 2, medium.thickness[1]);
  frequencies_ = {x.frequencies, y.frequencies};
  frequencies_[0].resize(x.in_band);
  frequencies_[1].resize(y.in_band);

  for (auto& [octave, group] : waves_by_length(x, y, matern.smoothness, wave_vectors_)) {
    // The midpoint rule: a group's own waves make half of their change to its medium.
    LinearMap halfway = continuous_;
    add_multiple(
        halfway, 0.5,
        continuous_response(group, x, y, in_effective_medium(wave_vectors_, continuous_, medium.variance)));
    const WaveVectors own = in_effective_medium(wave_vectors_, halfway, medium.variance);
    add_multiple(continuous_, 1, continuous_response(group, x, y, own));
    for (const Wave& wave : group.beyond_band) beyond_band_ += wave.share;
    if (!group.within_band.empty()) shells_.push_back({own, std::move(group.within_band)});
  }
}

LinearMap LatticeResponse::depolarization(const Point& first_edge, const Point& second_edge,
                                          double unresolved) const {
  if (unresolved < kLeastCellLoss) return kIsotropicResponse;
  const std::array along_x{phase_changes(frequencies_[0], first_edge[0]),
                           phase_changes(frequencies_[0], second_edge[0])};
  const std::array along_y{phase_changes(frequencies_[1], first_edge[1]),
                           phase_changes(frequencies_[1], second_edge[1])};
  // The response and the variance for S, and their derivatives by c.
  OuterProducts discrete;
  OuterProducts discrete_slope;
  double lost = beyond_band_;
  double kept_slope = 0;
  for (const auto& [units, waves] : shells_) {
    // The corner that the edges share has the phase 0.
    const auto [first, second] = scaled_gradients(first_edge, second_edge, units);
    for (const auto& [i, j, sign, share] : waves) {
      const PhaseChange a = along_x[0][i].plus(sign, along_y[0][j]);
      const PhaseChange b = along_x[1][i].plus(sign, along_y[1][j]);
      const PhaseChange m{(a.real + b.real) / 3, (a.imaginary + b.imaginary) / 3};
      const double loss = -m.real * (2 + m.real) - m.imaginary * m.imaginary;
      lost += share * loss;
      kept_slope += share * loss * (1 - loss);
      const Point real = a.real * first + b.real * second;
      const Point imaginary = a.imaginary * first + b.imaginary * second;
      const double stiffness = dot(real, real) + dot(imaginary, imaginary);
      if (stiffness == 0) continue;
      const Point load = (1 + m.real) * imaginary - m.imaginary * real;
      discrete.add(share / stiffness, load[0], load[1]);
      discrete_slope.add(share / stiffness * loss, load[0], load[1]);
    }
  }
  LinearMap tensor{};
  add_multiple(tensor, 1 / unresolved, continuous_);
  add_multiple(tensor, -1 / unresolved, discrete.tensor());
  // The rest of s² is the sampler's doing, or that of waves which are constant along both axes.
  const double rest = 1 - lost / unresolved;
  const double confined = kept_slope > 0 ? confined_ : 1;
  add_multiple(tensor, rest * confined, elongation(scaled_gradients(first_edge, second_edge, wave_vectors_)));
  if (confined < 1) add_multiple(tensor, rest * (1 - confined) / kept_slope, discrete_slope.tensor());
  return tensor;
}

}  // namespace mlqmc::inline problems

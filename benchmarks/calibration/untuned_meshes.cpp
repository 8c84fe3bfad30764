// Discretizations in space, on the unit interval. Never adjust the error model on these.
#include "untuned_models.hpp"

namespace mlqmc {
namespace {

/// u(1) for a cooling fin: u″ = m² u, u(0) = 1 and u′(1) = 0, by central differences. The limit is 1 / cosh
/// m. The insulated tip is of first or of second order.
Output draw_fin(SeededUniform& random, const UniformRange& m) {
  const int first = random.integer(2, 8);
  const double tip = random.integer(0, 1) / 2.0;
  return [=](int level, Inputs x) {
    const int cells = first << level;
    const double reaction = square(m(x[0]) / cells);
    // From u = 1 at the tip towards the base; the equation is linear.
    double rise = tip * reaction;
    double u = 1 + rise;
    for (int k = 1; k < cells; ++k) {
      rise += reaction * u;
      u += rise;
    }
    return 1 / u;
  };
}

/// The base has a lognormal temperature, so given m the probability is a normal one.
Draw fin_probability(SeededUniform& random) {
  const UniformRange m = draw_range(random, 0.8, 2.5);
  const Output tip = draw_fin(random, m);
  const double noise = random(0.05, 0.3);
  const double threshold = 1 / std::cosh(m(random(0, 0.4)));
  const auto output = [=](int level, Inputs x) {
    return std::exp(noise * x[1]) * tip(level, std::array{normal_cdf(x[0])});
  };
  const double p =
      m.mean_of([=](double value) { return normal_cdf(-std::log(threshold * std::cosh(value)) / noise); });
  const auto request = probability_between(threshold, std::numeric_limits<double>::infinity());
  return {known_statistic(draw_cost(random, 2, 14, 2), output, request, p),
          random.log_uniform(0.01, 0.06) * std::sqrt(p * (1 - p))};
}

/// ∫ dm / cosh m = atan sinh m.
Draw fin_mean(SeededUniform& random) {
  const UniformRange m = draw_range(random, 0.8, 2.5);
  const UniformRange base = draw_range(random, 50, 100);
  const Output tip = draw_fin(random, m);
  const auto output = [=](int level, Inputs x) { return base(x[1]) * tip(level, x); };
  return draw_mean(random, with_uniform_inputs(draw_cost(random, 2, 16, 2)), output,
                   base(0.5) * (std::atan(std::sinh(m.high)) - std::atan(std::sinh(m.low))) / m.width(),
                   1e-3);
}

/// u(3/4) for Pe u′ = u″, u(0) = 0 and u(1) = 1, by upwind or central differences. Successive differences of
/// the discrete u have a constant ratio. The limit is (e^(3 Pe / 4) − 1) / (e^Pe − 1).
Draw boundary_layer(SeededUniform& random) {
  const UniformRange peclet = draw_range(random, 2, 10);
  const bool upwind = random.sign() > 0;
  const int first = 4 * random.integer(2, 4);
  const auto output = [=](int level, Inputs x) {
    const double cells = first << level;
    const double local = peclet(x[0]) / cells;
    const double ratio = upwind ? 1 + local : (2 + local) / (2 - local);
    return (std::pow(ratio, 0.75 * cells) - 1) / (std::pow(ratio, cells) - 1);
  };
  return draw_mean(random, with_uniform_inputs(draw_cost(random, 1, 18, 2)), output,
                   peclet.mean_of([](double pe) { return std::expm1(0.75 * pe) / std::expm1(pe); }), 1e-3);
}

/// The flux through a wall of two materials, with the resistivities r and 1 and an interface at ξ. A cell
/// takes the material at its centre. The limit 1 / (1 + (r − 1) ξ) integrates to a logarithm.
Draw unfitted_interface(SeededUniform& random) {
  const UniformRange place = draw_range(random, 0.3, 0.6);
  const UniformRange drop = draw_range(random, 1, 2);
  const double excess = random.log_uniform(1, 30);
  const int first = random.integer(5, 16);
  const auto output = [=](int level, Inputs x) {
    const double cells = first << level;
    return drop(x[1]) / (1 + excess * std::round(place(x[0]) * cells) / cells);
  };
  const double mean =
      std::log((1 + excess * place.high) / (1 + excess * place.low)) / (excess * place.width());
  return draw_mean(random, with_uniform_inputs(draw_cost(random, 2, 18, 2)), output, drop(0.5) * mean, 2e-3);
}

/// ∫ t^−p (a + b t) dt = a / (1 − p) + b / (2 − p), by the midpoint rule, whose order is 1 − p.
Draw singular_quadrature(SeededUniform& random) {
  const UniformRange power = draw_range(random, 0.05, 0.25);
  const UniformRange a = draw_range(random, 0.5, 1);
  const double slope = random(-3, 3);
  const int first = random.integer(1, 4);
  const auto output = [=](int level, Inputs x) {
    const int cells = first << level;
    double sum = 0;
    for (int k = 0; k < cells; ++k) {
      const double t = (k + 0.5) / cells;
      sum += std::pow(t, -power(x[0])) * (a(x[1]) + slope * x[2] * t);
    }
    return sum / cells;
  };
  const double mean = power.mean_of([&](double p) { return a(0.5) / (1 - p) + slope / 2 / (2 - p); });
  return draw_mean(random, with_uniform_inputs(draw_cost(random, 3, 16, 2)), output, mean, 4e-3);
}

/// The area of the square cells that a disc touches. Its centre is uniform in a cell of level 0.
Draw touched_cells(SeededUniform& random) {
  const UniformRange radius = draw_range(random, 0.5, 1);
  const double first = random(0.2, 0.8);
  const auto output = [=](int level, Inputs x) {
    const double h = std::ldexp(first, -level);
    const double r = radius(x[0]) / h;
    const double centre_x = std::ldexp(x[1], level);
    const double centre_y = std::ldexp(x[2], level);
    double cells = 0;
    for (auto column = static_cast<int>(std::floor(centre_x - r)); column < centre_x + r; ++column) {
      const double distance = std::max(std::abs(column + 0.5 - centre_x) - 0.5, 0.0);
      const double half = std::sqrt(std::max(square(r) - square(distance), 0.0));
      cells += std::ceil(centre_y + half) - std::floor(centre_y - half);
    }
    return cells * square(h);
  };
  return draw_mean(random, with_uniform_inputs(draw_cost(random, 3, 16, 2)), output,
                   std::numbers::pi * radius.mean_of([](double r) { return r * r; }), 2e-3);
}

}  // namespace

std::vector<Row> untuned_mesh_rows() {
  return {family("Cooling fin", fin_mean),
          family("Boundary layer", boundary_layer),
          family("Unfitted interface", unfitted_interface),
          family("Singular quadrature", singular_quadrature),
          family("Cooling fin, probability", fin_probability),
          family("Touched cells", touched_cells)};
}

}  // namespace mlqmc

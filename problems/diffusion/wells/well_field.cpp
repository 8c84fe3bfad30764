#include "problems/diffusion/wells/well_field.hpp"

#include <utility>

namespace mlqmc::inline problems {
namespace {

/// Mirrors count as opposite, or as at right angles, within these cosines.
constexpr double kOppositeCosine = -0.7;
constexpr double kSquareCosine = 0.1;
/// A screen spans a slab if it lacks less than this share of the thickness, and leans by less than that.
constexpr double kSpanningGap = 1e-6;
/// The most lines that stand for the distant images of a screen that runs along a slab, on each side.
constexpr double kMostImageLines = 8;

/// In the plane normal · y = level.
LineSource reflected(LineSource source, const Point& normal, double level, double sign) {
  for (Point* end : {&source.from, &source.to}) *end = *end - 2 * (dot(*end, normal) - level) * normal;
  source.rate *= sign;
  return source;
}

double level_of(const Mirror& mirror, const LineSource& source) {
  return std::min(dot(source.from, mirror.normal), dot(source.to, mirror.normal)) - mirror.height;
}

/// Two images on each side are exact. Between tight planes the others act like lines, through which the flow
/// becomes radial at a distance. With a fixed head their signs alternate, and half of the last stands for
/// them.
std::vector<LineSource> in_slab(const LineSource& source, const Mirror& floor, const Mirror& roof,
                                double length) {
  const Point& up = floor.normal;
  const double bottom = level_of(floor, source);
  const double top = -level_of({-1 * up, roof.height}, source);
  const double thickness = top - bottom;
  const double rise = std::abs(dot(source.to - source.from, up));
  const double run = norm(cross(source.to - source.from, up));
  const bool is_tight = floor.sign > 0 && roof.sign > 0;
  const auto line = [&](const Point& through, double first, double last, double rate) {
    const Point foot = through - dot(through, up) * up;
    return LineSource{3, foot + first * up, foot + last * up, rate * (last - first) / thickness};
  };
  if (is_tight && thickness - rise + run < kSpanningGap * thickness)
    return {line(source.from, bottom - length, top + length, source.rate)};

  const LineSource below = reflected(source, up, bottom, floor.sign);
  const LineSource above = reflected(source, up, top, roof.sign);
  const double last = is_tight ? 1 : 0.5;
  std::vector sources{source, below, above, reflected(above, up, bottom, last * floor.sign),
                      reflected(below, up, top, last * roof.sign)};
  const int lines = is_tight ? static_cast<int>(std::min(1 + run / (2 * thickness), kMostImageLines)) : 0;
  for (int k = 0; k < lines; ++k) {
    const Point through = source.at((k + 0.5) / lines);
    sources.push_back(line(through, top + 2 * thickness, top + 2 * thickness + length, source.rate / lines));
    sources.push_back(
        line(through, bottom - 2 * thickness - length, bottom - 2 * thickness, source.rate / lines));
  }
  return sources;
}

}  // namespace

IsotropicFrame::IsotropicFrame(const LinearMap& tensor, int dimension, const Point& origin)
    : origin_(origin) {
  const PrincipalAxes principal(tensor, dimension);
  double scale = 1;
  for (int k = 0; k < dimension; ++k) scale *= std::pow(principal.values[k], 1.0 / dimension);
  const auto power = [&](double exponent) {
    PrincipalAxes result = principal;
    for (int k = 0; k < 3; ++k)
      result.values[k] = k < dimension ? std::pow(principal.values[k] / scale, exponent) : 1;
    return result.tensor();
  };
  tensor_ = power(1);
  map_ = power(-0.5);
  inverse_ = power(0.5);
}

Simplex IsotropicFrame::operator()(Simplex simplex) const {
  for (int k = 0; k <= simplex.dimension; ++k) simplex.corners[k] = (*this)(simplex.corners[k]);
  return simplex;
}

std::vector<LineSource> with_images(const LineSource& source, std::vector<Mirror> mirrors, double length) {
  std::ranges::stable_sort(mirrors, {}, &Mirror::height);
  std::vector sources{source};
  bool has_slab = false;
  while (!mirrors.empty()) {
    const Mirror nearest = mirrors.front();
    const auto cosine = [&](const Mirror& other) { return dot(other.normal, nearest.normal); };
    const auto opposite =
        std::ranges::find_if(mirrors, [&](const Mirror& other) { return cosine(other) < kOppositeCosine; });
    const std::size_t known = sources.size();
    if (source.dimension == 3 && opposite != mirrors.end() && !has_slab) {
      has_slab = true;
      for (const LineSource& each : std::exchange(sources, {}))
        std::ranges::copy(in_slab(each, nearest, *opposite, length), std::back_inserter(sources));
    } else {
      for (std::size_t k = 0; k < known; ++k)
        sources.push_back(reflected(sources[k], nearest.normal, level_of(nearest, source), nearest.sign));
    }
    std::erase_if(mirrors, [&](const Mirror& other) { return std::abs(cosine(other)) > kSquareCosine; });
  }
  return sources;
}

bool WellField::is_cancelled() const {
  const LineSource& own = sources.front();
  return std::ranges::any_of(sources, [&](const LineSource& image) {
    return image.rate == -own.rate && norm(image.from - own.from) + norm(image.to - own.to) < radius;
  });
}

double WellField::head(const Point& point, double core) const {
  double sum = 0;
  for (const LineSource& source : sources) sum += source.head(point, core);
  return sum;
}

Point WellField::flux(const Point& point) const {
  const Point mapped = frame(point);
  Point sum{};
  for (const LineSource& source : sources) sum = sum + source.flux(mapped);
  return frame.to_mesh(sum);
}

}  // namespace mlqmc::inline problems

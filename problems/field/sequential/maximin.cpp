#include "problems/field/sequential/maximin.hpp"

#include <queue>

#include "geometry/mesh/search.hpp"

namespace mlqmc::inline problems {
namespace {

/// The search for neighbours starts at this multiple of a point's gap, and then widens by the next factor.
constexpr double kFirstReach = 3;
constexpr double kReachGrowth = 1.6;
constexpr std::size_t kPointsPerSearchTask = 64;

BoxSearch search_of(std::span<const Point> points) {
  return {points.size(), [&](std::size_t k) { return Box{points[k], points[k]}; }};
}

Box cube_around(const Point& centre, double reach) {
  const Point half{reach, reach, reach};
  return {centre - half, centre + half};
}

std::vector<Index> nearest_earlier(const MaximinSequence& sequence, const BoxSearch& search, Index own,
                                   std::size_t count) {
  const Point& centre = sequence.points[own];
  count = std::min<std::size_t>(count, own);
  std::vector<Index> found;
  std::vector<std::pair<double, Index>> near;
  for (double reach = kFirstReach * sequence.gaps[own]; near.size() < count; reach *= kReachGrowth) {
    search.find(cube_around(centre, reach), found);
    near.clear();
    for (const Index other : found) {
      const double distance = norm(sequence.points[other] - centre);
      if (other < own && distance <= reach) near.emplace_back(distance, other);
    }
  }
  std::partial_sort(near.begin(), near.begin() + static_cast<std::ptrdiff_t>(count), near.end());
  found.resize(count);
  for (std::size_t k = 0; k < count; ++k) found[k] = near[k].second;
  found.shrink_to_fit();
  return found;
}

}  // namespace

std::vector<Index> MaximinSequence::extend(std::span<const Point> more) {
  // Until a point is taken, its place is that of the nearest one so far.
  std::vector<Index> places(more.size(), kNoIndex);
  std::vector<double> distances(more.size(), HUGE_VAL);
  std::priority_queue<std::pair<double, Index>> farthest;
  if (!points.empty()) {
    const PointSearch earlier(points);
    for (Index k = 0; k < more.size(); ++k) {
      places[k] = earlier.nearest(more[k]);
      farthest.emplace(distances[k] = norm(more[k] - points[places[k]]), k);
    }
  } else if (!more.empty()) {
    const Box bounds = bounding_box(more);
    farthest.emplace(HUGE_VAL, PointSearch(more).nearest(0.5 * (bounds.min + bounds.max)));
  }

  const BoxSearch search = search_of(more);
  std::vector<Index> found;
  while (!farthest.empty() && farthest.top().first > 0) {
    const auto [gap, next] = farthest.top();
    farthest.pop();
    if (gap != distances[next]) continue;  // It has come closer since.
    search.find(std::isinf(gap) ? bounding_box(more) : cube_around(more[next], gap), found);
    for (const Index k : found) {
      const double distance = norm(more[k] - more[next]);
      if (distance >= distances[k]) continue;
      places[k] = points.size();
      farthest.emplace(distances[k] = distance, k);
    }
    points.push_back(more[next]);
    gaps.push_back(gap);
  }
  return places;
}

std::vector<std::vector<Index>> MaximinSequence::nearest_before(std::size_t first, std::size_t count) const {
  std::vector<std::vector<Index>> all(points.size() - first);
  // Early points have far neighbours, so each round searches only twice as many points as lie before it.
  for (std::size_t begin = first, end = 0; begin < points.size(); begin = end) {
    end = std::min(2 * begin + count, points.size());
    const BoxSearch search = search_of(std::span(points).first(end));
    for_each_range(end - begin, kPointsPerSearchTask, [&](std::size_t from, std::size_t to) {
      for (std::size_t k = begin + from; k < begin + to; ++k)
        all[k - first] = nearest_earlier(*this, search, k, count);
    });
  }
  return all;
}

}  // namespace mlqmc::inline problems

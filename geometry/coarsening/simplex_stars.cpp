#include "geometry/coarsening/simplex_stars.hpp"

#include <utility>

namespace mlqmc::inline geometry {

SimplexStars::SimplexStars(LabelledSimplices simplices, std::size_t vertex_count)
    : simplices_(std::move(simplices)), stars_(vertex_count) {
  std::vector<Index> sizes(vertex_count);
  for (const Index vertex : simplices_.vertices) ++sizes[vertex];
  for (Index vertex = 0; vertex < vertex_count; ++vertex) stars_[vertex].reserve(sizes[vertex]);
  for (Index simplex = 0; simplex < simplices_.size(); ++simplex) {
    for (const Index vertex : simplices_[simplex]) stars_[vertex].push_back(simplex);
  }
}

void SimplexStars::collapse(Index from, Index to) {
  for (const Index simplex : std::exchange(stars_[from], {})) {
    const auto corners =
        std::span(simplices_.vertices).subspan(simplex * simplices_.corners, simplices_.corners);
    if (has_vertex(corners, to)) {
      for (const Index vertex : corners) std::erase(stars_[vertex], simplex);
      simplices_.labels[simplex] = kNoIndex;
    } else {
      std::ranges::replace(corners, from, to);
      stars_[to].push_back(simplex);
    }
  }
}

LabelledSimplices SimplexStars::remaining() const {
  LabelledSimplices result{simplices_.corners};
  for (Index simplex = 0; simplex < simplices_.size(); ++simplex) {
    if (label(simplex) != kNoIndex) result.add(simplices_[simplex], label(simplex));
  }
  return result;
}

}  // namespace mlqmc::inline geometry

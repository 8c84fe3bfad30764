#include "problems/fem/fitting/cutter.hpp"

namespace mlqmc::inline problems {
namespace {

/// Stands for an infinite φ, as of a logarithm.
constexpr double kLargestValue = 1e100;
/// In tolerances: a cell's section by a plane counts without a rim of this width.
constexpr double kSectionInset = 16;
/// A data point is projected on each of its cell's sides in turn, at most this often.
constexpr int kMostProjections = 12;

}  // namespace

void Cutter::cut(const Interfaces::Crossing& crossing) {
  const SplitSimplices& simplices = *crossing.simplices;
  std::map<Interface::Branches, std::vector<Index>> by_branches;
  const bool has_switches = !crossing.interface->branches({}).empty();
  crossing.for_each([&](Index simplex) {
    Interface::Branches branches;
    if (has_switches) {
      const std::optional<Point> point = &simplices == &mesh_->cells() ? data_point(simplex) : std::nullopt;
      branches =
          crossing.interface->branches(point.value_or(mesh_->given().simplex(simplices[simplex]).centroid()));
    }
    by_branches[branches].push_back(simplex);
  });
  const Index count = simplices.size();
  for (auto& [branches, members] : by_branches) {
    pieces_.push_back({crossing.interface, branches});
    cut_piece({crossing.interface, &simplices, std::move(members), count});
  }
}

std::vector<Cutter::CutEdge> Cutter::cut_edges(const Interfaces::Crossing& part, Values& values) const {
  const std::vector<Point>& points = mesh_->given().vertices;
  std::vector<std::array<Index, 2>> ends;
  part.for_each([&](Index simplex) {
    const std::span<const Index> corners = (*part.simplices)[simplex];
    for (std::size_t i = 0; i < corners.size(); ++i) {
      const auto [place, is_new] = values.try_emplace(corners[i]);
      if (is_new) place->second = value_at(pieces_.back(), corners[i]);
      for (const Index other : corners.first(i)) {
        if (place->second * values.at(other) < 0)
          ends.push_back({std::min(corners[i], other), std::max(corners[i], other)});
      }
    }
  });
  std::ranges::sort(ends);
  ends.erase(std::ranges::unique(ends).begin(), ends.end());
  std::vector<CutEdge> edges;
  for (const auto& [a, b] : ends) {
    const double share = values.at(a) / (values.at(a) - values.at(b));
    const double length = norm(points[b] - points[a]);
    edges.push_back(share <= 0.5 ? CutEdge{a, b, share, length} : CutEdge{b, a, 1 - share, length});
  }
  return edges;
}

double Cutter::value_at(const Piece& piece, Index vertex) const {
  const auto found = interpolated_.find(vertex);
  if (found == interpolated_.end())
    return std::clamp(piece(mesh_->given().vertices[vertex]), -kLargestValue, kLargestValue);
  const CutEdge& edge = found->second;
  return std::lerp(value_at(piece, edge.near), value_at(piece, edge.far), edge.share);
}

Point Cutter::root_of(const CutEdge& edge) const {
  const std::vector<Point>& points = mesh_->given().vertices;
  return points[edge.near] + edge.share * (points[edge.far] - points[edge.near]);
}

void Cutter::snap(std::vector<CutEdge> edges, Values& values) {
  const Interface& interface = *pieces_.back().interface;
  std::ranges::stable_sort(edges, {}, [](const CutEdge& edge) { return edge.share * edge.length; });
  for (const CutEdge& edge : edges) {
    const auto moves = [&] {
      return interface.surface().is_planar && edge.share <= SplitMesh::kLongestMove &&
             values.at(edge.near) != 0 && values.at(edge.far) != 0 && !on_pieces_.contains(edge.near) &&
             interface.matters_near(root_of(edge), interface.tolerance()) &&
             mesh_->try_move(edge.near, root_of(edge));
    };
    if (edge.share * edge.length <= interface.tolerance() || moves()) values.at(edge.near) = 0;
  }
}

bool Cutter::matters_in(std::span<const Index> simplex, const Values& values) const {
  const std::vector<Point>& points = mesh_->given().vertices;
  std::vector<Point> section;
  bool is_crossed = false;
  for (const Index a : simplex) {
    if (values.at(a) == 0) section.push_back(points[a]);
    for (const Index b : simplex) {
      if (!(values.at(a) < 0 && values.at(b) > 0)) continue;
      is_crossed = true;
      section.push_back(points[a] + values.at(a) / (values.at(a) - values.at(b)) * (points[b] - points[a]));
    }
  }
  if (!is_crossed) return false;
  const Interface& interface = *pieces_.back().interface;
  if (!interface.surface().is_planar || interface.surface().is_in_jump) return true;
  // The plane of a face that the mesh already has may go on into a cell that it only touches.
  Point middle{};
  for (const Point& point : section) middle = middle + 1.0 / static_cast<double>(section.size()) * point;
  for (Point& point : section)
    point = point +
            std::min(kSectionInset * interface.tolerance() / norm(middle - point), 1.0) * (middle - point);
  return interface.matters_near(section, interface.tolerance());
}

void Cutter::cut_piece(const Interfaces::Crossing& part) {
  Values values;
  snap(cut_edges(part, values), values);
  Interfaces::Crossing crossed{part.interface, part.simplices, {}, part.simplices->size()};
  part.for_each([&](Index simplex) {
    if (matters_in((*part.simplices)[simplex], values)) crossed.candidates.push_back(simplex);
  });
  std::vector<CutEdge> edges = cut_edges(crossed, values);
  // The edge that is split first gives a quadrilateral its diagonal, which best starts far from a corner.
  std::ranges::stable_sort(edges, std::greater(), &CutEdge::share);
  for (const CutEdge& edge : edges) split(edge, values);
  for (const auto& [vertex, value] : values) {
    if (value == 0) on_pieces_[vertex].push_back(static_cast<Index>(pieces_.size() - 1));
  }
  if (part.simplices == &mesh_->cells()) record_sides(part, values);
}

void Cutter::split(const CutEdge& edge, Values& values) {
  const Index vertex = mesh_->split(edge.near, edge.far, root_of(edge));
  values[vertex] = 0;
  if (!pieces_.back().interface->surface().is_planar) interpolated_.emplace(vertex, edge);
  const auto near = on_pieces_.find(edge.near);
  const auto far = on_pieces_.find(edge.far);
  if (near != on_pieces_.end() && far != on_pieces_.end())
    std::ranges::set_intersection(near->second, far->second, std::back_inserter(on_pieces_[vertex]));
}

void Cutter::inherit_sides() {
  if (last_side_.empty()) last_side_.assign(mesh_->cells().size(), kNoIndex);
  for (auto cell = static_cast<Index>(last_side_.size()); cell < mesh_->cells().size(); ++cell)
    last_side_.push_back(last_side_[mesh_->cells().parent(cell)]);
}

void Cutter::record_sides(const Interfaces::Crossing& part, const Values& values) {
  inherit_sides();
  part.for_each([&](Index cell) {
    const auto has_sign = [&](double sign) {
      return std::ranges::any_of(mesh_->cells()[cell],
                                 [&](Index vertex) { return sign * values.at(vertex) > 0; });
    };
    if (has_sign(1) == has_sign(-1)) return;
    sides_.push_back({static_cast<Index>(pieces_.size() - 1), has_sign(1) ? 1.0 : -1.0, last_side_[cell]});
    last_side_[cell] = static_cast<Index>(sides_.size() - 1);
  });
}

std::optional<Point> Cutter::data_point(Index cell) {
  inherit_sides();
  // Planes are cut first, so a curved interface would be the last.
  if (last_side_[cell] == kNoIndex || pieces_[sides_[last_side_[cell]].piece].interface->surface().is_planar)
    return std::nullopt;
  const Simplex simplex = mesh_->given().simplex(mesh_->cells()[cell]);
  Point point = simplex.centroid();
  bool is_moved = true;
  for (int sweep = 0; sweep < kMostProjections && std::exchange(is_moved, false); ++sweep) {
    for (Index k = last_side_[cell]; k != kNoIndex; k = sides_[k].earlier) {
      const Piece& phi = pieces_[sides_[k].piece];
      const double sign = sides_[k].sign;
      const double value = sign * phi(point);
      if (!(value <= 0)) continue;
      // A Newton step towards the value that the linear interpolant has at the centroid.
      const Point gradient = sign * phi.interface->gradient(point, phi.branches, diameter(simplex));
      double target = 0;
      for (const Index vertex : mesh_->cells()[cell])
        target += sign * value_at(phi, vertex) / (simplex.dimension + 1);
      target = std::max(target, phi.interface->tolerance() * norm(gradient) / 2);
      const Point step = (target - value) / dot(gradient, gradient) * gradient;
      if (!std::isfinite(norm(step))) continue;
      point = point + step;
      is_moved = true;
    }
  }
  return point;
}

}  // namespace mlqmc::inline problems

#pragma once

#include <map>
#include <unordered_map>

#include "problems/fem/fitting/interfaces.hpp"

namespace mlqmc::inline problems {

/// Cuts a mesh along interfaces, one after the other, by splitting each edge on which φ changes sign at the
/// root of its linear interpolant. A plane is followed exactly. All curved surfaces are interpolated on the
/// same cells, those from before the first of them was cut. So the two sides of a thin curved layer stay
/// parallel, even where they lie further from the true layer than it is thick.
class Cutter {
 public:
  /// An interface with the switches inside it held.
  struct Piece {
    const Interface* interface;
    Interface::Branches branches;

    double operator()(const Point& point) const { return (*interface)(point, branches); }
  };

  /// The mesh must outlive it.
  explicit Cutter(SplitMesh& mesh) : mesh_(&mesh) {}

  void cut(const Interfaces::Crossing& crossing);

  [[nodiscard]] std::span<const Piece> pieces() const { return pieces_; }
  /// For each vertex that lies on a piece, the positions of those pieces in ascending order.
  [[nodiscard]] const std::map<Index, std::vector<Index>>& pieces_by_vertex() const { return on_pieces_; }
  /// For a cell near a curved interface: a point near its centroid that is on the same side of each interface
  /// as its vertices.
  std::optional<Point> data_point(Index cell);

 private:
  /// The side of a piece on which a cell lies, and the record of the piece before.
  struct Side {
    Index piece;
    double sign;
    Index earlier;
  };

  struct CutEdge {
    Index near;
    Index far;
    double share;  ///< From the near end to the root; at most a half.
    double length;
  };

  using Values = std::unordered_map<Index, double>;

  void cut_piece(const Interfaces::Crossing& part);
  [[nodiscard]] std::vector<CutEdge> cut_edges(const Interfaces::Crossing& part, Values& values) const;
  /// Puts the vertices that are near the piece on it, where they can be.
  void snap(std::vector<CutEdge> edges, Values& values);
  /// Whether the piece changes the expression's branch inside a simplex, and not only beyond it.
  [[nodiscard]] bool matters_in(std::span<const Index> simplex, const Values& values) const;
  /// φ at a vertex.
  [[nodiscard]] double value_at(const Piece& piece, Index vertex) const;
  [[nodiscard]] Point root_of(const CutEdge& edge) const;
  void split(const CutEdge& edge, Values& values);
  void record_sides(const Interfaces::Crossing& part, const Values& values);
  /// New cells take the sides of their parents.
  void inherit_sides();

  SplitMesh* mesh_;
  std::vector<Piece> pieces_;
  std::map<Index, std::vector<Index>> on_pieces_;
  std::unordered_map<Index, CutEdge> interpolated_;  ///< The vertices that curved pieces have made.
  std::vector<Side> sides_;
  std::vector<Index> last_side_;  ///< By cell.
};

}  // namespace mlqmc::inline problems

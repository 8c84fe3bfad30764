#pragma once

#include "geometry/mesh/location.hpp"
#include "problems/fem/function_space.hpp"
#include "problems/field/covariance.hpp"

namespace mlqmc::inline problems {

/// Where one level's field of variance 1 lives: functions that are continuous within each formation, and jump
/// between them. The nodes of one formation follow those of the one before, so a place on a border has a node
/// for each side. Copies share their data.
class FormationSpace {
 public:
  struct Part {
    const FunctionSpace* space;  ///< On the formation's own mesh.
    Matern matern;
    Index first_node = 0;
  };

  /// One field everywhere. The space must outlive it.
  FormationSpace(const FunctionSpace& whole, const Matern& matern)
      : whole_(&whole), parts_{{&whole, matern}} {}
  /// All spaces must outlive it. It sets each part's `first_node`.
  FormationSpace(const FunctionSpace& whole, std::vector<Part> parts, std::vector<Index> formation_of_cell);

  /// The continuous space on the same mesh.
  [[nodiscard]] const FunctionSpace& whole() const { return *whole_; }
  [[nodiscard]] const FunctionSpace& space() const { return split_ ? split_->space : *whole_; }
  [[nodiscard]] std::span<const Part> parts() const { return parts_; }

  [[nodiscard]] Index formation_of(Index cell) const { return split_ ? split_->formation_of[cell] : 0; }
  /// A cell's number in its formation's own mesh, and the reverse.
  [[nodiscard]] Index own_cell(Index cell) const { return split_ ? split_->own_cell[cell] : cell; }
  [[nodiscard]] Index whole_cell(std::size_t formation, Index own) const {
    return split_ ? split_->cells[formation][own] : own;
  }

  /// A place on a border belongs to the first of its formations, and so to the same one on every level.
  [[nodiscard]] Index cell_at(Index vertex) const;
  [[nodiscard]] Location in_first_formation(const Location& location) const;

 private:
  struct Split {
    std::vector<Index> formation_of;
    std::vector<Index> own_cell;
    std::vector<std::vector<Index>> cells;
    FunctionSpace space;
  };

  const FunctionSpace* whole_;
  std::vector<Part> parts_;
  std::shared_ptr<const Split> split_;  ///< Null for one field.
};

}  // namespace mlqmc::inline problems

#pragma once

#include "problems/diffusion/boundary.hpp"
#include "problems/fem/batch_function.hpp"

namespace mlqmc::inline problems {

/// The nodes whose heads are given: those of Dirichlet boundaries, and then one outside each node of each
/// leaky facet.
///
/// A leaky boundary has the inflow c (h - p). By the facet's nodal quadrature rule, that joins each of its
/// nodes to one with the head h, through the conductance c ∫ φ_i. The matrix thereby keeps its pattern and
/// its signs, and the flow through a bed is found like that through a Dirichlet boundary.
class FixedNodes {
 public:
  struct Leak {
    Index dof;
    Facet facet;
    Barycentric at;  ///< On the facet.
    double measure;  ///< ∫ φ_i over the facet.
  };

  /// Those of one batch.
  struct Data {
    /// The middle of the heads. The equation is solved for p minus this, so that adding a constant to all of
    /// them changes neither the solver's tolerance nor round-off.
    Pack offset;
    /// Minus the offset. Where Dirichlet boundaries meet, the mean of their values by facet measure.
    std::vector<Pack> heads;
    std::vector<Pack> conductances;  ///< For each leak.
    std::vector<Pack> bottoms;       ///< Of each leak's bed, with the offset; -∞ if it has none.
    std::vector<Pack> scratch;
  };

  /// The mesh must outlive it.
  FixedNodes(const FunctionSpace& space, std::span<const BoundaryPart> parts);

  [[nodiscard]] std::size_t size() const { return dirichlet_nodes_.size() + leaks_.size(); }
  /// The basis functions on Dirichlet boundaries, ascending.
  [[nodiscard]] std::span<const Index> dirichlet_nodes() const { return dirichlet_nodes_; }
  /// The place of a basis function among them, or kNoIndex.
  [[nodiscard]] Index place(Index dof) const { return places_[dof]; }
  /// The measure of the Dirichlet facets at the node in this place.
  [[nodiscard]] double dirichlet_measure(Index place) const { return measures_[place]; }
  [[nodiscard]] std::span<const Leak> leaks() const { return leaks_; }

  [[nodiscard]] bool is_uncertain() const { return is_uncertain_; }
  /// For the parameters' typical values.
  [[nodiscard]] const Data& typical() const { return typical_; }
  void evaluate(const ParameterBatch& parameters, Data& data) const;

 private:
  /// Moves the head in a place by a fraction of the way to a value. Such a running mean of equal values is
  /// exact.
  struct Update {
    Index place;
    double fraction;
  };
  struct Part {
    BatchFunction value;
    std::vector<Update> updates;  ///< One for each point of the functions.
    std::optional<BatchFunction> leakance;
    std::optional<BatchFunction> bottom;
  };

  void number_dirichlet_nodes(const FunctionSpace& space, std::span<const BoundaryPart> parts);
  void add_dirichlet(const FunctionSpace& space, const BoundaryPart& part);
  void add_leaky(const FunctionSpace& space, const BoundaryPart& part);

  std::vector<Index> dirichlet_nodes_;
  std::vector<Index> places_;
  std::vector<double> measures_;
  std::vector<Leak> leaks_;
  std::vector<Part> parts_;
  bool is_uncertain_ = false;
  Data typical_;
};

}  // namespace mlqmc::inline problems

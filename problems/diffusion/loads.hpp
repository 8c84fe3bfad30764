#pragma once

#include "problems/diffusion/boundary.hpp"
#include "problems/diffusion/load_rates.hpp"

namespace mlqmc::inline problems {

/// Water that enters at one point of a cell or a facet.
struct PointLoad {
  const Barycentric& at;
  const CellVector& values;  ///< Of the cell's or the facet's basis functions.
  Entry rate;                ///< As a multiple of an entry of the LoadRates.
};

/// The source, the wells and the given inflows on one space, each as a sum over quadrature points.
class Loads {
 public:
  /// The space must outlive it.
  Loads(const FunctionSpace& space, const EquationParameters& equation, std::span<const BoundaryPart> parts,
        const WellMedium& medium);

  [[nodiscard]] const LoadRates& rates() const { return rates_; }
  /// From the rates to f_i, the integral of all loads against each basis function, with those of
  /// the wells' near fields.
  [[nodiscard]] const CsrMatrix& matrix() const { return matrix_; }

  void for_each_in_cells(const std::function<void(Index, const PointLoad&)>& visit) const;
  void for_each_on_facets(const std::function<void(const Facet&, const PointLoad&)>& visit) const;

 private:
  struct Inflow {
    std::vector<Facet> facets;
    LoadRates::Term term;
  };

  [[nodiscard]] CsrMatrix assemble_matrix() const;

  const FunctionSpace* space_;
  LoadRates rates_;
  std::optional<LoadRates::Term> source_;  ///< Empty if it is 0.
  std::vector<Inflow> inflows_;
  CsrMatrix matrix_;
};

}  // namespace mlqmc::inline problems

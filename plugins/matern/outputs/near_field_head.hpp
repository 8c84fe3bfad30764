#pragma once

#include "problems/diffusion/observer.hpp"

namespace mlqmc::plugins {

/// What the wells' near fields add to the elements' head at a point: Σ c_T (G - I G) / k_T. Under a water
/// table, they add that to Kirchhoff's potential instead.
class NearFieldHead {
 public:
  /// It leaves out the well `except`.
  NearFieldHead(const SpaceContext& on, const Forcing& forcing, Index cell, const Barycentric& at,
                const Well* except = nullptr);

  Pack operator()(const FieldState& field, const FlowState& flow) const;
  [[nodiscard]] Active active(const ActiveState& state) const;

  [[nodiscard]] bool is_zero() const { return weights_.empty(); }

 private:
  std::vector<Entry> weights_;  ///< Of the rates.
  Index coefficient_ = 0;       ///< The cell's place in it.
};

}  // namespace mlqmc::plugins

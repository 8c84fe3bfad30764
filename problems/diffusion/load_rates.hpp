#pragma once

#include "problems/diffusion/wells/well.hpp"

namespace mlqmc::inline problems {

/// A sample's vector w, in which all of its loads are linear. It starts with a 1 for the loads that are the
/// same in every sample. The values of uncertain sources and inflows follow, and the rates of the wells.
class LoadRates {
 public:
  /// A function's values as multiples of entries of w.
  class Term {
   public:
    /// `weight` times the value at a point.
    [[nodiscard]] Entry at(std::size_t point, double weight) const {
      const Index position = function_->position(point);
      if (!function_->is_uncertain()) return {0, weight * function_->typical()[position]};
      return {first_ + position, factors_.empty() ? weight : weight * factors_[point]};
    }

   private:
    friend class LoadRates;
    std::shared_ptr<const BatchFunction> function_;
    Index first_ = 0;
    std::vector<double> factors_;
  };

  struct PlacedWell {
    Well well;
    Index first;  ///< Of its results in w.
  };

  Term add(BatchFunction function);
  void add(Well well);

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::span<const PlacedWell> wells() const { return wells_; }
  void evaluate(const ParameterBatch& parameters, std::span<const Pack> coefficient, std::span<Pack> w) const;

  /// Quadrature point k will be at `positions[k]` of a coefficient.
  void renumber(std::span<const Index> positions);

 private:
  std::size_t size_ = 1;
  /// With their places in w.
  std::vector<std::pair<std::shared_ptr<const BatchFunction>, Index>> uncertain_;
  std::vector<PlacedWell> wells_;
};

/// Adds up multiples of the rates, row by row.
class RateSums {
 public:
  explicit RateSums(std::size_t rows) : certain_(rows) {}

  void add(Index row, const Entry& rate, double factor) {
    if (rate.column == 0) {
      certain_[row] += factor * rate.value;
    } else {
      others_.push_back({row, {rate.column, factor * rate.value}});
    }
  }

  /// From the rates to the sums.
  [[nodiscard]] CsrMatrix matrix() const;

 private:
  std::vector<double> certain_;
  std::vector<std::pair<Index, Entry>> others_;
};

}  // namespace mlqmc::inline problems

#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "common/adjacency_list.hpp"
#include "geometry/mesh/simplex.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// An expression in x, y, z and uncertain parameters, for a batch of samples at fixed points.
///
/// Each part is computed as rarely as it can be: one without parameters at set-up, one without coordinates
/// once for a batch, and only the rest at each point. In exp(a) * sin(x * y), that is one product.
class BatchExpression {
 public:
  /// For an expression that also names arrays.
  struct Tables {
    std::vector<std::vector<double>> values;  ///< Of each of the last names, at each point.
    /// Each result is then a weighted sum over a run of points. The rows have the weights.
    AdjacencyList<double> weights;
  };

  /// The text must have passed check_expression. The points are in the user's coordinates.
  BatchExpression(const std::string& text, std::span<const std::string> names, std::span<const Point> points,
                  Tables tables = {});

  /// Whether it is a function of the parameters times one of the coordinates, by its form.
  [[nodiscard]] bool is_separable() const { return nodes_.back().is_separable; }

  /// Writes a pack for each point, or for each row of weights.
  void evaluate(std::span<const Pack> parameters, std::span<Pack> out) const;

 private:
  /// A value for each point, or one for all.
  struct Operand {
    const Pack* packs;
    std::size_t stride;

    const Pack& operator[](std::size_t k) const { return packs[k * stride]; }
  };
  using Kernel = std::function<void(std::span<const Operand>, std::span<Pack>)>;

  /// A parameter, a table of numbers, or an operation on earlier nodes.
  struct Node {
    bool varies_in_space = false;
    bool is_separable = true;
    std::size_t parameter = 0;
    std::vector<double> table;
    Kernel kernel;
    std::vector<std::size_t> arguments;
  };
  class Compiler;

  void evaluate_range(std::span<const Pack> parameters, std::size_t first, std::span<Pack> out) const;

  std::vector<Node> nodes_;  ///< In postfix order.
  AdjacencyList<double> weights_;
};

}  // namespace mlqmc::inline problems

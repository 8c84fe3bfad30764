#pragma once

#include "problems/fem/interval_expression.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// The name of the Gaussian field in a transform.
inline constexpr const char* kFieldVariable = "u";
/// Those of the rule that averages a transform without jumps.
inline constexpr std::size_t kHermitePoints = 5;

/// A function g(u) that is smooth between its jumps. Its *terms* are the largest parts of its expression that
/// name something else than u, such as a coordinate or a parameter. They are evaluated elsewhere.
class TransformFormula {
 public:
  /// The text must have passed check_expression. Jumps that no formula gives are sought in `range`. Throws
  /// std::invalid_argument if it cannot find them.
  TransformFormula(const std::string& text, const Enclosure& range);

  /// The variable 0 is u, and k + 1 is the term k.
  [[nodiscard]] std::span<const ExpressionNode> nodes() const { return nodes_; }
  [[nodiscard]] const std::vector<std::string>& terms() const { return terms_; }
  [[nodiscard]] bool has_jumps() const { return jump_count_ > 0; }
  /// Whether it is constant between its jumps.
  [[nodiscard]] bool is_stepwise() const { return !traits_.back().is_continuous; }
  /// The values that stand for a normal u in normal_average.hpp.
  [[nodiscard]] std::size_t law_size() const {
    return is_stepwise() ? jump_count_ + 1 : jump_count_ == 0 ? kHermitePoints : 2 * (jump_count_ + 1);
  }

  double operator()(double u, std::span<const double> terms) const;
  /// The values of u at which it may jump, ascending in each lane. Their number is always the same.
  void find_jumps(std::span<const Pack> terms, std::vector<Pack>& jumps) const;

 private:
  struct Traits {
    bool has_field = false;
    bool has_terms = false;
    bool is_continuous = false;  ///< Whether it takes more than a few values as u varies.
  };

  /// Copies a subexpression, with a variable in place of each term.
  std::size_t copy(std::span<const ExpressionNode> tree, std::size_t root,
                   std::span<const std::string> names);
  void add_switch(std::size_t node, const Enclosure& range);
  void search_jumps(std::size_t node, const Enclosure& range);

  /// These append the values of u at which a switch changes, or a node has the value `target`. They return
  /// false unless u occurs once, and only under operations that can be inverted.
  bool solve_switch(std::size_t node, std::span<const Pack> terms, std::vector<Pack>& roots) const;
  bool solve(std::size_t node, const Pack& target, std::span<const Pack> terms,
             std::vector<Pack>& roots) const;
  [[nodiscard]] Pack leaf_value(std::size_t node, std::span<const Pack> terms) const;

  std::vector<ExpressionNode> nodes_;
  std::vector<Traits> traits_;
  std::vector<std::string> terms_;
  std::vector<double> fixed_jumps_;
  std::vector<std::size_t> moving_switches_;  ///< Those whose jumps depend on a term.
  std::size_t jump_count_ = 0;
};

}  // namespace mlqmc::inline problems

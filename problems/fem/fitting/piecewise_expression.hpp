#pragma once

#include <optional>

#include "problems/fem/interval_expression.hpp"

namespace mlqmc::inline problems {

/// The uncertain parameters that an expression may name.
struct ParameterRanges {
  std::vector<std::string> names;
  std::vector<double> values;     ///< At which points are evaluated.
  std::vector<Enclosure> ranges;  ///< Over which bounds are taken.
  std::size_t arrays = 0;         ///< So many of the last are arrays. What they shape is no surface.
};

/// An expression as smooth pieces and the surfaces between them. It jumps at a comparison, sign, rint or the
/// cut of atan2, and has a kink at abs, min or max. Each of those *switches* changes its branch on the zero
/// set of a level-set function φ: a − b for a < b or min(a, b), and a for abs(a). With the switches inside it
/// held on one branch, φ is smooth. It serves one thread, and takes the user's coordinates.
class PiecewiseExpression {
 public:
  struct Surface {
    std::size_t node;  ///< The switch.
    /// φ is `sign` times the value of the node `plus`, less that of any node `minus`, less `offset`.
    std::size_t plus;
    std::optional<std::size_t> minus;
    double offset = 0;
    double sign = 1;
    bool is_jump = false;
    bool is_in_jump = false;  ///< Whether it is a switch in the φ of a jump.
    bool is_planar = false;  ///< Whether φ is affine on each branch, and likewise for the switches inside it.
    bool moves = false;      ///< Whether φ names a parameter.

    [[nodiscard]] bool shapes_jump() const { return is_jump || is_in_jump; }
  };

  /// The branch of each switch in a subexpression.
  using Branches = std::vector<double>;

  /// Throws std::invalid_argument if a rint has too many steps in the `domain`.
  PiecewiseExpression(const std::string& text, const ParameterRanges& parameters, const Box& domain);

  /// A switch comes after those inside it.
  [[nodiscard]] std::span<const Surface> surfaces() const { return surfaces_; }
  /// Appends the positions of the surfaces that may cross the box and change the expression's value there.
  void find_surfaces(const Box& box, std::vector<std::size_t>& found);
  /// The same for a part of the box that that was last called for. It skips what was decided there.
  void find_surfaces_in_part(const Box& part, std::vector<std::size_t>& found);

  /// Those of the switches in a surface's φ, at a point.
  Branches branches(const Surface& surface, const Point& point);
  /// φ on these branches, or with none on the point's own.
  double level_set(const Surface& surface, const Point& point, const Branches& branches = {});
  Enclosure level_set_bounds(const Surface& surface, const Box& box);

  double value(const Point& point);
  /// The branches of all switches, at the point whose value was taken last.
  [[nodiscard]] const Branches& last_branches() const { return branches_; }
  void set_parameters(std::span<const double> values) { std::ranges::copy(values, variables_.begin() + 3); }

 private:
  enum class Switch : std::uint8_t { kNone, kComparison, kEquality, kSign, kRint, kAtan2, kAbs, kMin, kMax };
  /// In the coordinates, with all switches held.
  enum class Degree : std::uint8_t { kConstant, kAffine, kOther };

  struct Traits {
    Switch kind = Switch::kNone;
    Degree degree = Degree::kConstant;
    bool is_uncertain = false;
    bool is_in_jump = false;
  };

  friend bool has_switch(const std::string& text, std::span<const std::string> parameters);
  static Switch switch_of(const ExpressionNode& node);
  [[nodiscard]] bool jumps(std::size_t node) const {
    return traits_[node].kind != Switch::kNone && traits_[node].kind < Switch::kAbs;
  }
  [[nodiscard]] Degree degree_of(const ExpressionNode& node, Switch kind) const;
  void add_surfaces(std::size_t node, const Box& domain);
  /// Adds the zero set of a surface's φ, as several simpler ones where it can.
  void add_zero_set(Surface surface);
  bool expand_kink(const Surface& surface);
  /// Marks the nodes that may change the expression's value, of those that are open.
  void mark_what_matters();
  [[nodiscard]] bool may_switch(const Surface& surface) const;
  [[nodiscard]] bool may_select(std::size_t node, std::size_t argument,
                                std::span<const Enclosure> bounds) const;

  /// Sets the values and the branches in a subexpression. Each switch takes the first of `held`, if there are
  /// any, and removes it.
  double evaluate(std::size_t last, const Point& point, std::span<const double>& held);
  [[nodiscard]] double own_branch(std::size_t node) const;
  [[nodiscard]] double on_branch(std::size_t node) const;

  std::vector<ExpressionNode> nodes_;
  IntervalExpression bounds_;
  std::size_t first_array_;  ///< Among the variables.
  std::vector<Traits> traits_;
  std::vector<Surface> surfaces_;
  std::vector<double> variables_;
  std::vector<double> values_;
  std::vector<double> branches_;
  std::vector<double> arguments_;
  std::vector<bool> matters_;
  std::vector<std::size_t> open_nodes_;  ///< Those that matter in the last box.
  std::vector<std::size_t> open_surfaces_;
};

/// Whether an expression has any switch.
bool has_switch(const std::string& text, std::span<const std::string> parameters);

}  // namespace mlqmc::inline problems

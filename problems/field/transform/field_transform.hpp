#pragma once

#include "problems/field/field_parameters.hpp"
#include "problems/field/transform/transform_formula.hpp"

namespace mlqmc::inline problems {

/// The function g that makes the coefficient k = exp(g(u)) of the Gaussian field u, for each region.
class FieldTransform {
 public:
  /// The `pieces` are expressions that may name u and the `variables`, and `path` names them in messages.
  /// `moments` are those of u at some points of the domain. Throws std::invalid_argument.
  FieldTransform(std::string path, std::span<const SpatialFunction::Piece> pieces, const Variables& variables,
                 const FieldMoments& moments);

  [[nodiscard]] const std::string& path() const { return choice_.path(); }
  [[nodiscard]] const std::vector<TransformFormula>& formulas() const { return formulas_; }
  /// Whose piece k has the formula k.
  [[nodiscard]] const SpatialFunction& choice() const { return choice_; }
  /// Number k is the term k of each region's formula, or 0 if that has fewer.
  [[nodiscard]] const std::vector<SpatialFunction>& terms() const { return terms_; }

  [[nodiscard]] bool has_jumps() const {
    return std::ranges::any_of(formulas_, &TransformFormula::has_jumps);
  }
  [[nodiscard]] bool is_uniform() const {
    return choice_.is_uniform() && std::ranges::all_of(terms_, &SpatialFunction::is_uniform);
  }
  [[nodiscard]] bool is_uncertain() const {
    return std::ranges::any_of(terms_, &SpatialFunction::is_uncertain);
  }

  /// The most values that an average over u takes at a point.
  [[nodiscard]] double law_size() const {
    return static_cast<double>(std::ranges::max(formulas_, {}, &TransformFormula::law_size).law_size());
  }

  /// The message for a value of u at which g is undefined or too extreme.
  [[nodiscard]] std::string range_error(double u) const;

 private:
  std::vector<TransformFormula> formulas_;
  SpatialFunction choice_;
  std::vector<SpatialFunction> terms_;
};

/// Those of a field's transform; none if it has none.
inline std::span<const SpatialFunction> transform_terms(const FieldParameters& field) {
  return field.transform ? field.transform->terms() : std::span<const SpatialFunction>();
}

/// A transform at fixed points, for one value of each parameter.
class PointwiseTransform {
 public:
  /// The transform must outlive it. Without `parameters`, they have their typical values.
  PointwiseTransform(const FieldTransform& transform, const Mesh& mesh, std::size_t count,
                     const std::function<CellPoint(Index)>& point_at,
                     const std::vector<double>& parameters = {});

  [[nodiscard]] const TransformFormula& formula(std::size_t point) const {
    return transform_->formulas()[formula_of_[point]];
  }
  [[nodiscard]] std::span<const double> terms(std::size_t point) const {
    return std::span(terms_).subspan(point * transform_->terms().size(), transform_->terms().size());
  }

  /// Replaces u at each point by g(u). Throws std::runtime_error if that is not finite.
  void apply(std::span<double> values) const;
  /// Throws std::invalid_argument unless the coefficient is a number for all likely values of u, given its
  /// moments at the points.
  void check(const FieldMoments& moments) const;

 private:
  const FieldTransform* transform_;
  std::vector<Index> formula_of_;
  std::vector<double> terms_;
};

}  // namespace mlqmc::inline problems

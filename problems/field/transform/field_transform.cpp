#include "problems/field/transform/field_transform.hpp"

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace mlqmc::inline problems {
namespace {

/// In standard deviations of u. The first leaves room for an uncertain mean and variance.
constexpr double kSearchedScore = 12;
constexpr double kCheckedScore = 6;
constexpr int kCheckedValues = 97;
constexpr std::size_t kMostCheckedPoints = 256;
/// Beyond this, products of coefficients overflow.
constexpr double kLargestLogarithm = 300;

}  // namespace

FieldTransform::FieldTransform(std::string path, std::span<const SpatialFunction::Piece> pieces,
                               const Variables& variables, const FieldMoments& moments) {
  const double reach = kSearchedScore * std::ranges::max(moments.deviations);
  const Enclosure range{std::ranges::min(moments.means) - reach, std::ranges::max(moments.means) + reach};
  std::vector<SpatialFunction::Piece> zeros;
  std::size_t most_terms = 0;
  for (const SpatialFunction::Piece& piece : pieces) {
    const auto text = std::visit([](const auto& given) { return fmt::format("{}", given); }, piece.formula);
    try {
      most_terms = std::max(most_terms, formulas_.emplace_back(text, range).terms().size());
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("{}: {}", path, error.what()));
    }
    zeros.push_back({piece.region, 0.0});
  }
  for (std::size_t term = 0; term < most_terms; ++term) {
    std::vector<SpatialFunction::Piece> own = zeros;
    for (std::size_t k = 0; k < own.size(); ++k) {
      if (term < formulas_[k].terms().size()) own[k].formula = formulas_[k].terms()[term];
    }
    terms_.emplace_back(path, std::move(own), SpatialFunction::Range::kAny, variables);
  }
  choice_ = {std::move(path), std::move(zeros)};
}

std::string FieldTransform::range_error(double u) const {
  return fmt::format(
      "{}: it is undefined or too large near u = {:.4g}. It is the natural logarithm of the coefficient, so "
      "write ln(…) around a conductivity, and keep that above 0 for every u",
      path(), u);
}

PointwiseTransform::PointwiseTransform(const FieldTransform& transform, const Mesh& mesh, std::size_t count,
                                       const std::function<CellPoint(Index)>& point_at,
                                       const std::vector<double>& parameters)
    : transform_(&transform),
      formula_of_(transform.choice().pieces_at(mesh, count, point_at)),
      terms_(count * transform.terms().size()) {
  for (std::size_t term = 0; term < transform.terms().size(); ++term) {
    const SpatialFunction& typical = transform.terms()[term];
    const std::vector<double> values =
        (parameters.empty() ? typical : typical.with_values(parameters)).at(mesh, count, point_at);
    for (std::size_t k = 0; k < count; ++k) terms_[k * transform.terms().size() + term] = values[k];
  }
}

void PointwiseTransform::apply(std::span<double> values) const {
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double u = std::exchange(values[k], formula(k)(values[k], terms(k)));
    if (!std::isfinite(values[k])) throw std::runtime_error(transform_->range_error(u));
  }
}

void PointwiseTransform::check(const FieldMoments& moments) const {
  for (std::size_t k = 0; k < formula_of_.size(); k += 1 + formula_of_.size() / kMostCheckedPoints) {
    for (int j = 0; j < kCheckedValues; ++j) {
      const double score = kCheckedScore * (2.0 * j / (kCheckedValues - 1) - 1);
      const double u = moments.means[k] + score * moments.deviations[k];
      if (!(std::abs(formula(k)(u, terms(k))) < kLargestLogarithm))
        throw std::invalid_argument(transform_->range_error(u));
    }
  }
}

}  // namespace mlqmc::inline problems

#include "plugins/readers/field.hpp"

#include <fmt/core.h>

#include <cmath>

#include "plugins/readers/data.hpp"
#include "plugins/readers/observation_file.hpp"

namespace mlqmc::plugins {
namespace {

/// Between these, the powers of a correlation length that are needed stay within the range of a double.
constexpr double kLeastCorrelationLength = 1e-30;
constexpr double kLargestCorrelationLength = 1e30;

/// An isotropic field has no axes. So one whose lengths are equal only typically is stretched by this much.
constexpr double kLeastStretch = 1 + 1e-9;

double read_length(const Setting& length, const Variables& variables) {
  const double value = length.is_number()
                           ? length.number()
                           : read_uniform_factor(length, variables).at({.dimension = 1}, 1, [](Index) {
                               return CellPoint{kNoIndex, {}};
                             })[0];
  if (value < kLeastCorrelationLength || value > kLargestCorrelationLength)
    length.fail("is too extreme; choose other units");
  return value;
}

Point read_angles(const Setting& rotation, int dimension) {
  if (dimension < 2)
    rotation.fail(
        "needs a correlation_length for each of two or three axes; give a list there, or remove this");
  if (!rotation.is_list()) return {rotation.number()};
  const std::vector<Setting> angles = rotation.children();
  if (angles.size() != (dimension == 2 ? 1 : 3)) rotation.fail("must be one angle, or in 3D a list of three");
  Point degrees{};
  std::ranges::transform(angles, degrees.begin(), &Setting::number);
  return degrees;
}

}  // namespace

schema::Type field_keys() {
  using namespace schema;
  const Type moment = regional_formula_type();
  const Type keys =
      object({{"smoothness", number(0.25, 5),
               "Matérn's ν. It and the length are required unless the variance is 0."},
              {"correlation_length",
               either({positive(), text(), list(formula_type(positive()), 1, 3)})
                   .called("a number greater than 0, an expression in quotes, or a list of up to 3 of those"),
               "λ, with κ = √(2ν) / λ; or one for each principal axis. It may name parameters."},
              {"rotation_degrees", one_or_list(number(-360, 360), 3),
               "Turns the principal axes counterclockwise about z, then the new y, then the new x."},
              {"mean", moment, "Of u.", 0},
              {"variance", moment, "Of u.", 1},
              {"lognormal",
               object({{"mean", moment, "Of e^u.", kRequired}, {"variance", moment, "Of e^u.", kRequired}}),
               "Instead of those two, the moments of the coefficient."},
              {"transform", moment, "An expression of u that replaces it as the coefficient's logarithm."},
              {"observations", observation_keys(), "Measured values that every sample agrees with."}});
  return keys.shared_as("field").with_rule(R"({"anyOf": [
      {"required": ["smoothness", "correlation_length"]},
      {"required": ["variance"], "properties": {"variance": {"const": 0}}},
      {"required": ["lognormal"], "properties": {"lognormal": {"properties": {"variance": {"const": 0}}}}}]})");
}

bool is_random(const Setting& field) {
  const auto variance = field.find("lognormal").value_or(field).find("variance");
  return !variance || !variance->is_number() || variance->number() != 0 || field.find("observations");
}

bool has_correlation(const Setting& field) {
  return field.find("smoothness") && field.find("correlation_length");
}

Matern uniform_correlation(int dimension) { return {dimension, 1, kLargestCorrelationLength}; }

Matern read_correlation(const Setting& field, const Variables& variables) {
  if (!is_random(field) && !has_correlation(field)) return uniform_correlation(0);
  const Setting length = field.at("correlation_length");
  const std::vector<Setting> lengths = length.one_or_more();
  Matern matern{length.is_list() ? static_cast<int>(lengths.size()) : 0, field.at("smoothness").number(),
                read_length(lengths[0], variables)};
  for (std::size_t axis = 1; axis < lengths.size(); ++axis) {
    matern.stretch[axis] = read_length(lengths[axis], variables) / matern.correlation_length;
    if (std::abs(std::log10(matern.stretch[axis])) > 4)
      lengths[axis].fail("must be within a factor of 10,000 of the first length");
  }
  if (const auto rotation = field.find("rotation_degrees"))
    matern.axes = rotated_axes(read_angles(*rotation, matern.dimension));
  if (matern.is_isotropic() && matern.axes != Matern().axes &&
      !read_uncertain_lengths(field, variables).empty())
    matern.stretch[1] = kLeastStretch;
  return matern;
}

std::vector<SpatialFunction> read_uncertain_lengths(const Setting& field, const Variables& variables) {
  if (!is_random(field)) return {};
  std::vector<SpatialFunction> lengths;
  for (const Setting& length : field.at("correlation_length").one_or_more())
    lengths.push_back(read_uniform_factor(length, variables));
  if (std::ranges::none_of(lengths, &SpatialFunction::is_uncertain)) lengths.clear();
  return lengths;
}

void read_moments(const Setting& field, const FieldDomain& domain, FieldParameters& result) {
  const Mesh& mesh = *domain.mesh;
  const Variables& variables = domain.variables;
  if (result.matern.dimension != 0 && result.matern.dimension != mesh.dimension) {
    field.at("correlation_length")
        .fail(fmt::format("the domain is {0}D, so give one number or a list of {0}", mesh.dimension));
  }
  result.matern.dimension = mesh.dimension;
  field.exclude("mean", "lognormal");
  field.exclude("variance", "lognormal");
  using enum SpatialFunction::Range;
  if (const auto lognormal = field.find("lognormal")) {
    result.lognormal = true;
    result.mean = read_function(lognormal->at("mean"), variables, mesh, kPositive);
    result.variance = read_function(lognormal->at("variance"), variables, mesh, kNonNegative);
  } else {
    result.mean = read_function(field.at("mean"), variables, mesh, kAny);
    result.variance = read_function(field.at("variance"), variables, mesh, kNonNegative);
  }
}

}  // namespace mlqmc::plugins

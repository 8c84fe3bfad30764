#include "problems/inputs/distribution_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace mlqmc::inline problems {
namespace {

/// Keeps the width of a range finite.
constexpr double kLargestBound = 1e300;

double read_max(const Setting& max, double min) {
  if (max.number() <= min) max.fail(fmt::format("must be greater than min, which is {}", min));
  return max.between(min, kLargestBound);
}

Truncation read_truncation(const Setting& parameters) {
  Truncation range;
  if (const auto min = parameters.find("min")) range.min = min->number();
  if (const auto max = parameters.find("max")) range.max = read_max(*max, range.min);
  return range;
}

template <auto Make>
InputDistribution read_by_moments(const Setting& parameters) {
  const double mean = parameters.at("mean").number();
  const double variance = parameters.at("variance").number();
  const Truncation range = read_truncation(parameters);
  return parameters.with_path([&] { return Make(mean, variance, range); });
}

InputDistribution read_uniform(const Setting& parameters) {
  const double min = parameters.at("min").number();
  return InputDistribution::uniform(min, parameters.at("max").between(min, kLargestBound));
}

InputDistribution read_loguniform(const Setting& parameters) {
  const double min = parameters.at("min").number();
  return InputDistribution::loguniform(min, read_max(parameters.at("max"), min));
}

InputDistribution read_triangular(const Setting& parameters) {
  const double min = parameters.at("min").number();
  const double max = read_max(parameters.at("max"), min);
  return InputDistribution::triangular(min, parameters.at("mode").between(min, max), max);
}

InputDistribution read_beta(const Setting& parameters) {
  const double a = parameters.at("a").number();
  const double b = parameters.at("b").number();
  const double min = parameters.at("min").number();
  return InputDistribution::beta(a, b, min, read_max(parameters.at("max"), min));
}

InputDistribution read_gamma(const Setting& parameters) {
  const double shape = parameters.at("shape").number();
  return InputDistribution::gamma(shape, parameters.at("scale").number());
}

struct Family {
  std::string name;
  InputDistribution (*read)(const Setting& parameters);
  std::string help;
  std::vector<schema::Key> keys;
};

const std::vector<Family>& families() {
  using namespace schema;
  // The quantiles are reliable for these shapes.
  static const Type shape = number(0.01, 1e6);
  static const std::vector<Family> all{
      {"normal",
       read_by_moments<InputDistribution::normal>,
       "The moments are those before any truncation.",
       {{"mean", number(), "", 0},
        {"variance", number(0), "", 1},
        {"min", number(), "Truncates it."},
        {"max", number(), "Truncates it."}}},
      {"lognormal",
       read_by_moments<InputDistribution::lognormal>,
       "The moments are those of the input itself, not of its logarithm.",
       {{"mean", positive(), "", kRequired},
        {"variance", number(0), "", kRequired},
        {"min", number(0), "Truncates it."},
        {"max", positive(), "Truncates it."}}},
      {"uniform",
       read_uniform,
       "The density is constant.",
       {{"min", number(), "", 0}, {"max", number(), "", 1}}},
      {"loguniform",
       read_loguniform,
       "The logarithm is uniform.",
       {{"min", positive(), "", kRequired}, {"max", positive(), "", kRequired}}},
      {"triangular",
       read_triangular,
       "The density is linear on each side of the mode.",
       {{"min", number(), "", kRequired},
        {"mode", number(), "", kRequired},
        {"max", number(), "", kRequired}}},
      {"beta",
       read_beta,
       "The density is proportional to (x − min)^(a − 1) (max − x)^(b − 1).",
       {{"a", shape, "", kRequired},
        {"b", shape, "", kRequired},
        {"min", number(), "", 0},
        {"max", number(), "", 1}}},
      {"gamma",
       read_gamma,
       "The density is proportional to x^(shape − 1) exp(−x / scale).",
       {{"shape", shape, "", kRequired}, {"scale", positive(), "", 1}}}};
  return all;
}

}  // namespace

schema::Type distribution_keys() {
  schema::Type type =
      schema::object({}).called(R"(a distribution, such as {"normal": {"mean": 0, "variance": 1}})");
  for (const Family& family : families()) {
    type.keys.push_back({family.name, schema::object(family.keys).shared_as(family.name), family.help});
    type.one_of.push_back(family.name);
  }
  return type.shared_as("distribution");
}

InputDistribution read_distribution(const Setting& setting) {
  const std::string name = setting.which_key("a distribution");
  return std::ranges::find(families(), name, &Family::name)->read(setting.at(name));
}

}  // namespace mlqmc::inline problems

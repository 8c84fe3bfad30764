#include "problems/inputs/distribution_reader.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace mlqmc::inline problems {
namespace {

/// Keeps the width of a range finite.
constexpr double kLargestBound = 1e300;
/// A uniform input has too few bits to choose evenly among many more.
constexpr double kLargestInteger = 1e9;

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

InputDistribution read_lognormal(const Setting& parameters) {
  const bool by_moments = parameters.find("mean") || parameters.find("variance");
  if (by_moments == (parameters.find("median") || parameters.find("sigma")))
    parameters.fail(R"(give either "mean" and "variance", or "median" and "sigma")");
  if (by_moments) return read_by_moments<InputDistribution::lognormal>(parameters);
  const double log_mean = std::log(parameters.at("median").number());
  const double sigma = parameters.at("sigma").number();
  const Truncation range = read_truncation(parameters);
  return parameters.with_path(
      [&] { return InputDistribution::exponential_of_normal(log_mean, sigma, range); });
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

InputDistribution read_weibull(const Setting& parameters) {
  const double shape = parameters.at("shape").number();
  return InputDistribution::weibull(shape, parameters.at("scale").number());
}

InputDistribution read_gumbel(const Setting& parameters) {
  const double location = parameters.at("location").number();
  return InputDistribution::gumbel(location, parameters.at("scale").number());
}

InputDistribution read_integer(const Setting& parameters) {
  const double min = parameters.at("min").number();
  return InputDistribution::integer(min, parameters.at("max").between(min, kLargestInteger));
}

InputDistribution read_discrete(const Setting& parameters) {
  const std::vector<Setting> values = parameters.at("values").items();
  std::vector<double> weights(values.size(), 1);
  if (const auto given = parameters.find("weights")) {
    if (given->items().size() != values.size())
      given->fail(fmt::format("give one for each of the {} values", values.size()));
    std::ranges::transform(given->items(), weights.begin(), &Setting::number);
    if (std::ranges::max(weights) == 0) given->fail("at least one must be greater than 0");
  }
  std::map<double, double> by_value;
  for (std::size_t k = 0; k < values.size(); ++k) by_value[values[k].number()] += weights[k];
  return InputDistribution::discrete(by_value);
}

struct Family {
  std::string name;
  InputDistribution (*read)(const Setting& parameters);
  std::string help;
  std::vector<schema::Key> keys;
  std::string rule;  ///< As for schema::Type::with_rule.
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
       read_lognormal,
       "The logarithm is normal. It takes a mean and a variance, or a median and a sigma.",
       {{"mean", positive(), "Of the input itself, not of its logarithm."},
        {"variance", number(0), "Likewise."},
        {"median", positive(), "The geometric mean."},
        {"sigma", number(0), "The standard deviation of the natural logarithm."},
        {"min", number(0), "Truncates it."},
        {"max", positive(), "Truncates it."}},
       R"({"oneOf": [{"required": ["mean", "variance"]}, {"required": ["median", "sigma"]}]})"},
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
       {{"shape", shape, "", kRequired}, {"scale", positive(), "", 1}}},
      {"weibull",
       read_weibull,
       "The probability of exceeding x is exp(−(x / scale)^shape).",
       {{"shape", shape, "", kRequired}, {"scale", positive(), "", 1}}},
      {"gumbel",
       read_gumbel,
       "For maxima: the probability of at most x is exp(−exp(−(x − location) / scale)).",
       {{"location", number(), "", 0}, {"scale", positive(), "", 1}}},
      {"integer",
       read_integer,
       "The whole numbers from min to max, both included, are equally likely.",
       {{"min", whole(-kLargestInteger, kLargestInteger), "", kRequired},
        {"max", whole(-kLargestInteger, kLargestInteger), "", kRequired}}},
      {"discrete",
       read_discrete,
       "One of a list of numbers.",
       {{"values", list(number(), 1), "", kRequired},
        {"weights", list(number(0, kLargestBound)),
         "In proportion to the values' probabilities; by default all equal."}}}};
  return all;
}

}  // namespace

schema::Type distribution_keys() {
  schema::Type type =
      schema::object({}).called(R"(a distribution, such as {"normal": {"mean": 0, "variance": 1}})");
  for (const Family& family : families()) {
    type.keys.push_back({family.name,
                         schema::object(family.keys).with_rule(family.rule).shared_as(family.name),
                         family.help});
    type.one_of.push_back(family.name);
  }
  return type.shared_as("distribution");
}

InputDistribution read_distribution(const Setting& setting) {
  const std::string name = setting.which_key("a distribution");
  return std::ranges::find(families(), name, &Family::name)->read(setting.at(name));
}

}  // namespace mlqmc::inline problems

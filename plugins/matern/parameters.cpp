#include "parameters.hpp"

#include <fmt/core.h>

#include <cmath>

#include "domain.hpp"

namespace mlqmc {
namespace {

FieldParameters read_field(const Setting& field) {
  field.allow_keys({"smoothness", "correlation_length", "mean", "variance", "lognormal"});
  const Setting length = field.at("correlation_length");
  FieldParameters result{{0, field.at("smoothness").between(0.25, 5), length.positive()}};
  if (length.positive() < 1e-30 || length.positive() > 1e30)
    length.fail("is too extreme; choose other units");
  field.exclude("mean", "lognormal");
  field.exclude("variance", "lognormal");
  if (const auto lognormal = field.find("lognormal")) {
    lognormal->allow_keys({"mean", "variance"});
    const double mean = lognormal->at("mean").positive();
    const double variance = std::log1p(lognormal->at("variance").non_negative() / mean / mean);
    result.mean = std::log(mean) - variance / 2;
    result.deviation = std::sqrt(variance);
  } else {
    result.mean = field.at("mean", 0).number();
    result.deviation = std::sqrt(field.at("variance", 1).non_negative());
  }
  return result;
}

void require_whole_power(const Setting& smoothness, const Matern& matern) {
  if (matern.power() == std::floor(matern.power())) return;
  const double least = 2 - matern.dimension / 2.0;
  smoothness.fail(fmt::format("in {} dimensions it must be {} or {}{}", matern.dimension, least, least + 2,
                              least <= 1 ? fmt::format(" or {}", least + 4) : ""));
}

NoiseOptions read_noise(const Setting& noise, int dimension) {
  noise.allow_keys({"basis", "haar_level"});
  using enum NoiseBasis;
  NoiseOptions options{
      noise.at("basis", "auto")
          .choice<NoiseBasis>(
              {{"auto", kAuto}, {"haar", kHaar}, {"haar_nonstandard", kHaarNonstandard}, {"modal", kModal}})};
  if (const auto levels = noise.find("haar_level")) {
    for (const Setting& level : levels->is_list() ? levels->items() : std::vector{*levels}) {
      options.haar_levels.push_back(
          level.number() == -1 ? -1 : static_cast<int>(level.whole(0, max_haar_level(dimension))));
    }
    if (options.haar_levels.empty()) levels->fail("must be a number, or a list with one for each level");
  }
  return options;
}

EquationParameters read_equation(const Setting& diffusion, const Mesh& mesh) {
  diffusion.allow_keys({"source", "boundary"});
  EquationParameters equation{diffusion.at("source", 0).number()};
  const Setting boundary = diffusion.at("boundary");
  for (const std::string& name : boundary.keys()) {
    if (name != kRemainingBoundary) check_group(boundary, mesh.boundaries, name, "boundary");
    const Setting condition = boundary.at(name);
    condition.allow_keys({"value", "inflow"});
    condition.exclude("value", "inflow");
    const auto inflow = condition.find("inflow");
    using enum BoundaryCondition::Kind;
    equation.conditions.push_back(
        {name, inflow ? kInflow : kValue, (inflow ? *inflow : condition.at("value")).number()});
  }
  return equation;
}

OutputParameters read_output(const Setting& output, const std::string& name, bool has_equation) {
  output.allow_keys({"type", "of", "log"});
  using enum OutputParameters::Type;
  using enum Quantity;
  const OutputParameters result{
      name,
      output.at("type").choice<OutputParameters::Type>(
          {{"l2_norm_squared", kL2NormSquared}, {"integral", kIntegral}, {"average", kAverage}}),
      output.at("of", "solution")
          .choice<Quantity>({{"solution", kSolution}, {"field", kField}, {"coefficient", kCoefficient}}),
      output.at("log", false).boolean()};
  if (result.of == kSolution && !has_equation) {
    output.at("of").fail(
        "there is no solution without problem.diffusion; add that, or choose \"field\" or \"coefficient\"");
  }
  return result;
}

void read_solver(const Setting& solver, DiffusionParameters& parameters) {
  solver.allow_keys({"method", "tolerance"});
  using enum SolverMethod;
  parameters.solver_method =
      solver.at("method", "auto")
          .choice<SolverMethod>({{"auto", kAuto}, {"amg", kAmg}, {"cholesky", kCholesky}});
  if (const auto tolerance = solver.find("tolerance"))
    parameters.solver_tolerance = tolerance->between(1e-15, 0.1);
}

/// The errors that the level means cannot show.
std::vector<std::string> hidden_errors(const DiffusionParameters& parameters, const EmbeddedMesh& mesh) {
  const Matern& matern = parameters.field.matern;
  const Box box = bounding_box(mesh.box.vertices);
  const Box domain = bounding_box(mesh.domain.vertices);
  double padding = Box::kFar;
  for (int axis = 0; axis < matern.dimension; ++axis) {
    padding = std::min({padding, domain.min[axis] - box.min[axis], box.max[axis] - domain.max[axis]});
  }
  std::vector<std::string> warnings;
  if (const double loss = matern.correlation(2 * padding); loss > 1e-3) {
    warnings.push_back(fmt::format(
        "The padding of {:.3g} takes {:.2g}% from the field's variance at the edge of the domain, which the "
        "error bar does not include. Make it {:.3g}.",
        padding, 100 * loss, matern.default_padding()));
  }
  const double cell = std::pow(measure(mesh.domain) * std::tgamma(matern.dimension + 1) /
                                   static_cast<double>(mesh.domain.cell_count()),
                               1.0 / matern.dimension);
  if (cell > 4 * matern.correlation_length) {
    warnings.push_back(
        fmt::format("The cells of level 0 are {:.3g} correlation lengths wide, so the first levels miss most "
                    "of the field "
                    "and may understate the bias. Start from a finer mesh, or check the units.",
                    cell / matern.correlation_length));
  }
  if (parameters.solver_tolerance > 1e-6) {
    warnings.emplace_back(
        "The error of a fixed solver.tolerance is not in the error bar. Leave it out, and it falls with each "
        "level.");
  }
  return warnings;
}

}  // namespace

DiffusionParameters read_parameters(const Setting& problem, const std::filesystem::path& folder) {
  problem.allow_keys({"domain", "field", "noise", "degree", "refinement", "diffusion", "solver", "outputs"});
  DiffusionParameters parameters;
  parameters.field = read_field(problem.at("field"));
  parameters.meshes = read_domain(problem.at("domain"), parameters.field.matern, folder);
  parameters.field.matern.dimension = parameters.meshes->dimension();
  require_whole_power(problem.at("field").at("smoothness"), parameters.field.matern);
  parameters.noise = read_noise(problem.object_at("noise"), parameters.meshes->dimension());
  static_cast<void>(problem.at("degree", 1).whole(1, 1));
  static_cast<void>(problem.at("refinement", "h").choice<bool>({{"h", true}}));
  read_solver(problem.object_at("solver"), parameters);

  const EmbeddedMesh mesh = parameters.meshes->mesh(0);
  if (const auto diffusion = problem.find("diffusion"))
    parameters.equation = read_equation(*diffusion, mesh.domain);
  const Setting outputs = problem.at("outputs");
  for (const std::string& name : outputs.keys()) {
    parameters.outputs.push_back(read_output(outputs.at(name), name, parameters.equation.has_value()));
  }
  if (parameters.outputs.empty()) outputs.fail("must name at least one output");
  parameters.warnings = hidden_errors(parameters, mesh);
  return parameters;
}

}  // namespace mlqmc

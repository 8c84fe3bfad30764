#include "outputs.hpp"

#include <fmt/format.h>

#include "plugins/matern/outputs/output_type.hpp"

namespace mlqmc::plugins {
namespace {

void check_quantity(const Setting& output, const OutputType& type, bool has_equation) {
  if (output.at("of").choice<Quantity>() != Quantity::kSolution) {
    if (!type.takes_of) output.at("of").fail("this type of output is of the solution; remove this");
  } else if (!has_equation) {
    output.at(type.takes_of ? "of" : "type")
        .fail(fmt::format("there is no solution without problem.diffusion; add that{}",
                          type.takes_of ? R"(, or choose "field" or "coefficient")" : ""));
  }
}

}  // namespace

schema::Type outputs_keys() {
  using namespace schema;
  using enum Quantity;
  const Type quantity = choice({{"solution", kSolution}, {"field", kField}, {"coefficient", kCoefficient}});
  return by_name(
      object({{"type", choice(output_types()), "What is measured.", kRequired},
              {"of", quantity, "What an integral or a point is taken of: p, u or e^u.", "solution"},
              {"log", boolean(), "Takes each sample's logarithm.", false}}),
      "output");
}

void read_outputs(const Setting& outputs, const Mesh& mesh, const Variables& variables,
                  DiffusionParameters& parameters) {
  OutputStudy study{.mesh = &mesh,
                    .variables = &variables,
                    .discretization = parameters.discretization,
                    .warnings = &parameters.warnings};
  if (const auto& equation = parameters.equation) {
    study.wells = equation->wells;
    study.parts = place_conditions(mesh, equation->conditions);
  }
  for (const std::string& name : outputs.keys()) {
    const Setting output = outputs.at(name);
    const auto type = output.at("type").choice<OutputType>();
    check_quantity(output, type, parameters.equation.has_value());
    const bool logarithm = output.at("log").boolean();
    parameters.outputs.push_back(named(name, type.read(output, study), logarithm));
  }
}

}  // namespace mlqmc::plugins

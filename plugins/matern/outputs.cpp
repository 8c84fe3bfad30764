#include "outputs.hpp"

#include <fmt/format.h>

#include "plugins/matern/outputs/drawdown.hpp"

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

std::vector<double> read_times(const Setting& times) {
  std::vector<double> values;
  for (const Setting& time : times.items()) {
    if (!values.empty() && time.number() <= values.back())
      time.fail(fmt::format("must be later than {}, the time before it", values.back()));
    values.push_back(time.number());
  }
  return values;
}

/// Adds an output, or one for each of its times.
void add_output(const Setting& given, QuantityOfInterest output, DiffusionParameters& parameters) {
  given.exclude("time", "times");
  const auto time = given.find("time");
  const auto times = given.find("times");
  const bool is_of_flow = given.at("of").choice<Quantity>() == Quantity::kSolution;
  if (!(parameters.equation && parameters.equation->time && is_of_flow)) {
    if (time || times) {
      (time ? time : times)
          ->fail(
              is_of_flow
                  ? R"(the study is steady; give problem.diffusion a "storage", or its water table a "specific_yield")"
                  : "the field does not change in time; remove this");
    }
  } else if (output.follows_particle) {
    given.at("type").fail("particles are not built for flow in time; follow them in a steady study");
  } else if (!time && !times) {
    given.fail(R"(the study runs in time, so this output needs a "time", or a list of "times")");
  }
  if (time) output.time = time->number();
  if (!times) {
    parameters.outputs.push_back(std::move(output));
    return;
  }
  const Series& series = parameters.series.emplace_back(Series{output.name, read_times(*times), "time"});
  for (std::size_t k = 0; k < series.coordinates.size(); ++k) {
    output.name = point_name(series.name, k);
    output.time = series.coordinates[k];
    parameters.outputs.push_back(output);
    output.continues_series = true;
    output.bytes = nullptr;
  }
}

}  // namespace

schema::Type outputs_keys() {
  using namespace schema;
  using enum Quantity;
  const Type quantity = choice(
      {{"solution", kSolution}, {"drawdown", kSolution}, {"field", kField}, {"coefficient", kCoefficient}});
  return by_name(object({{"type", choice(output_types()), "What is measured.", kRequired},
                         {"of", quantity,
                          "What it is taken of: p, u, e^u, or the drawdown. That is the initial p less p, or "
                          "in a steady study the p without wells less p.",
                          "solution"},
                         {"time", number(0), "When it is taken, in a study in time."},
                         {"times", list(number(0), 1), "Instead, rising times, which make it a series."},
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
    QuantityOfInterest read = named(name, type.read(output, study), logarithm);
    if (output.at("of").text() == "drawdown") {
      if (type.drawdown == Drawdown::kNone)
        output.at("of").fail("this type of output has no drawdown; remove this");
      read = of_drawdown(std::move(read), type.drawdown);
    }
    add_output(output, std::move(read), parameters);
  }
}

}  // namespace mlqmc::plugins

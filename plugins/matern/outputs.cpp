#include "outputs.hpp"

#include <fmt/format.h>

#include "plugins/readers/data.hpp"
#include "wells.hpp"

namespace mlqmc {
namespace {

/// The key that says where an output is taken.
std::string place_key(OutputParameters::Type type) {
  using enum OutputParameters::Type;
  if (type == kPoint) return "at";
  if (type == kOutflow) return "boundary";
  if (type == kWellHead) return "well";
  return type == kTravelTime ? "from" : "region";
}

class OutputReader {
 public:
  OutputReader(const Mesh& mesh, const std::optional<EquationParameters>& equation,
               const Variables& variables)
      : mesh_(&mesh), locator_(mesh), has_equation_(equation), variables_(&variables) {
    if (equation) wells_ = equation->wells;
  }

  OutputParameters read(const Setting& output, const std::string& name) {
    using enum OutputParameters::Type;
    using enum Quantity;
    OutputParameters result{
        name,
        output.at("type").choice<OutputParameters::Type>({{"l2_norm_squared", kL2NormSquared},
                                                          {"integral", kIntegral},
                                                          {"average", kAverage},
                                                          {"point", kPoint},
                                                          {"outflow", kOutflow},
                                                          {"well_head", kWellHead},
                                                          {"travel_time", kTravelTime}}),
        output.at("of", "solution")
            .choice<Quantity>({{"solution", kSolution}, {"field", kField}, {"coefficient", kCoefficient}}),
        output.at("log", false).boolean()};
    check_keys_of_type(output, result);
    const std::string place = place_key(result.type);
    if (result.type == kPoint || result.type == kTravelTime) {
      result.at = read_point(output.at(place), *mesh_, locator_);
      if (result.of == kSolution) refuse_point_at_well(output.at(place), result);
    } else if (place != "region" || output.find(place)) {
      result.group = read_label(output.at(place));
      check_group(output.at(place), result);
    }
    if (result.type == kTravelTime)
      result.porosity =
          read_function(output.at("porosity"), *variables_, *mesh_, SpatialFunction::Range::kPositive);
    return result;
  }

 private:
  void check_keys_of_type(const Setting& output, const OutputParameters& read) const {
    const std::string place = place_key(read.type);
    for (const char* key : {"region", "at", "boundary", "well", "from"}) {
      if (key != place && output.find(key))
        output.at(key).fail(fmt::format("this type of output takes \"{}\" instead", place));
    }
    if (place != "from" && output.find("porosity"))
      output.at("porosity").fail("only a travel_time has one; remove this");
    const bool needs_solution = place != "region" && place != "at";
    if (needs_solution && read.of != Quantity::kSolution)
      output.at("of").fail("this type of output is of the solution; remove this");
    if (has_equation_ || read.of != Quantity::kSolution) return;
    output.at(needs_solution ? "type" : "of")
        .fail(fmt::format("there is no solution without problem.diffusion; add that{}",
                          needs_solution ? "" : R"(, or choose "field" or "coefficient")"));
  }

  void check_group(const Setting& place, const OutputParameters& output) const {
    if (output.type == OutputParameters::Type::kOutflow) {
      check_boundary(place, *mesh_, output.group);
    } else if (output.type == OutputParameters::Type::kWellHead) {
      check_well_head(place, *mesh_, wells_, output.group);
    } else {
      check_region(place, *mesh_, output.group);
    }
  }

  void refuse_point_at_well(const Setting& place, const OutputParameters& output) const {
    const WellParameters* well = find_well_at(*mesh_, wells_, output.at);
    if (well == nullptr) return;
    if (output.type == OutputParameters::Type::kTravelTime) {
      place.fail(
          fmt::format("the point is in the well \"{}\", where the flow has no direction; start the "
                      "particle beside the well",
                      well->name));
    }
    place.fail(fmt::format(
        "the point is in the well \"{0}\", where the solution would diverge as the mesh is refined. For the "
        "head in it, give the well a \"radius\" and use {{\"type\": \"well_head\", \"well\": \"{0}\"}}",
        well->name));
  }

  const Mesh* mesh_;
  PointLocator locator_;
  bool has_equation_;
  std::span<const WellParameters> wells_;
  const Variables* variables_;
};

}  // namespace

std::vector<OutputParameters> read_outputs(const Setting& outputs, const Mesh& mesh,
                                           const std::optional<EquationParameters>& equation,
                                           const Variables& variables) {
  std::vector<OutputParameters> result;
  OutputReader reader(mesh, equation, variables);
  for (const std::string& name : outputs.keys()) result.push_back(reader.read(outputs.at(name), name));
  if (result.empty()) outputs.fail("must name at least one output");
  return result;
}

}  // namespace mlqmc

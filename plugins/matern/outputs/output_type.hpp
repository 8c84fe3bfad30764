// What an output's file needs to declare its keys, read them and register itself.
#pragma once

#include "plugins/matern/outputs/factories.hpp"
#include "plugins/readers/data.hpp"
#include "problems/diffusion/observer.hpp"

namespace mlqmc::plugins {

/// The rest of the study on level 0, against which an output is checked.
struct OutputStudy {
  const Mesh* mesh;
  const Variables* variables;
  std::span<const WellParameters> wells;
  std::vector<BoundaryPart> parts;
  Discretization discretization;
  std::vector<std::string>* warnings;
  PointLocator locator{*mesh};

  /// The well that pumps at a point of a 2D or 3D mesh, or within its radius of it; null if there is none.
  [[nodiscard]] const WellParameters* well_at(const Point& point) const;
  /// Fails if there is none.
  [[nodiscard]] const WellParameters& well_named(const Setting& name) const;

  /// Warns of this fault of an output, unless the wells have near fields.
  void warn_without_near_fields(const Setting& output, std::string_view fault) const;
};

/// How an output is taken of the drawdown: not at all, as the fall of its value, or as its value for the fall
/// of the solution.
enum class Drawdown : std::uint8_t { kNone, kOfValues, kOfSolutions };

struct OutputType {
  QuantityOfInterest (*read)(const Setting& output, OutputStudy& study);
  bool takes_of = false;  ///< If not, it is of the solution.
  Drawdown drawdown = Drawdown::kNone;
};

/// The values of an output's "type", by name. Each holds an OutputType.
std::vector<schema::Option>& output_types();
/// Adds one. Its result initializes a constant in the output's file, so that it runs when the plugin is
/// loaded.
bool register_output(std::string name, OutputType type, std::string help, std::vector<schema::Key> keys);

}  // namespace mlqmc::plugins

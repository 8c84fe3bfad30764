#pragma once

#include <functional>
#include <string>
#include <vector>

namespace mlqmc::inline geometry {

/// How to adapt a user's .geo script to one level.
struct ScriptChanges {
  /// Multiplies the Layers of each extrusion. Each transfinite progression becomes its root of this order,
  /// which keeps the grading when the curve gets as many times the cells.
  int subdivisions = 1;
  std::string before_meshing;  ///< Statements on one line, for before each "Mesh N;".
  /// The file to use instead of a script that it includes or merges by a plain string.
  std::function<std::string(const std::string&)> included;
  /// The same for a file that Printf writes.
  std::function<std::string(const std::string&)> written;
};

struct AdaptedScript {
  std::string text;                  ///< With the same line numbers.
  std::vector<std::string> strings;  ///< All that the script has in quotes.
  bool computes_includes = false;    ///< Whether it includes a file whose name is not a plain string.
  bool sets_unit = false;            ///< Whether it names Geometry.OCCTargetUnit.
};

/// Also removes the statements that only write files, and makes Exit end the script instead of Gmsh.
AdaptedScript adapt_script(const std::string& text, const ScriptChanges& changes);

}  // namespace mlqmc::inline geometry

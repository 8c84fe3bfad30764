#pragma once

#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "common/expression/expression_check.hpp"
#include "common/expression/variables.hpp"
#include "problems/fem/function_space.hpp"

namespace mlqmc::inline problems {

/// The name that stands for all cells or facets that no other group lists.
inline constexpr const char* kRemainder = "all";

/// A number, or an expression in the user's coordinates x, y and z.
using Formula = std::variant<double, std::string>;

/// A function on the domain: one formula, or one for each region. Its expressions may name uncertain
/// parameters; it then stands for one value of each, and a BatchFunction gives it for others.
class SpatialFunction {
 public:
  enum class Range : std::uint8_t { kAny, kNonNegative, kPositive };

  struct Piece {
    std::string region;
    Formula formula;             ///< With the parameters' values in place of their names.
    std::string uncertain_text;  ///< The expression as it was given, if it names a parameter.
  };

  SpatialFunction(double value = 0) : pieces_{{"", value}} {}  // NOLINT(google-explicit-constructor)
  /// `path` names it in messages. A region without a name is the whole domain.
  SpatialFunction(std::string path, std::vector<Piece> pieces, Range range = Range::kAny,
                  Variables variables = {});

  /// The same function for other values of the parameters.
  [[nodiscard]] SpatialFunction with_values(std::vector<double> values) const;

  /// The same with a number in place of each array.
  [[nodiscard]] SpatialFunction without_arrays() const;

  /// Its value, if that is the same everywhere.
  [[nodiscard]] std::optional<double> constant() const;
  /// Whether it is the same everywhere within each sample.
  [[nodiscard]] bool is_uniform() const { return pieces_.front().region.empty() && !varies_in_space(0); }
  [[nodiscard]] bool varies_in_space(std::size_t piece) const;
  [[nodiscard]] bool is_uncertain() const { return !variables_.names.empty(); }
  [[nodiscard]] bool names_arrays() const { return !variables_.arrays.empty(); }
  [[nodiscard]] bool names_arrays(std::size_t piece) const;
  /// A piece's expression as it was given. It must have one.
  [[nodiscard]] const std::string& text(std::size_t piece) const;
  /// Whether it names this parameter.
  [[nodiscard]] bool depends_on(const std::string& name) const;

  /// The values at `point_at(0)`, …, `point_at(count - 1)`. Throws std::invalid_argument for one out of
  /// range, and for a cell with no formula or with two. At a centroid, an expression with arrays gives its
  /// mean over the cell.
  [[nodiscard]] std::vector<double> at(const Mesh& mesh, std::size_t count,
                                       const std::function<CellPoint(Index)>& point_at) const;

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
  [[nodiscard]] const Variables& variables() const { return variables_; }
  /// The position of each cell's piece; empty if one formula holds everywhere. Throws as `at` does.
  [[nodiscard]] std::vector<Index> pieces_by_cell(const Mesh& mesh) const;
  /// The position of each point's piece. Throws likewise.
  [[nodiscard]] std::vector<Index> pieces_at(const Mesh& mesh, std::size_t count,
                                             const std::function<CellPoint(Index)>& point_at) const;

  [[nodiscard]] bool in_range(double value) const;
  /// The message for a value that is not.
  [[nodiscard]] std::string range_error(const Mesh& mesh, const Point& point, double value) const;

 private:
  [[nodiscard]] Index piece_of_cell(const Mesh& mesh, Index cell) const;

  std::string path_;
  std::vector<Piece> pieces_;
  Range range_ = Range::kAny;
  Variables variables_;  ///< Without the parameters if it names none, and likewise the arrays.
};

}  // namespace mlqmc::inline problems

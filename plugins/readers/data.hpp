// The values that several parts of the problem share: groups, functions and points.
#pragma once

#include "common/json/setting.hpp"
#include "geometry/mesh/location.hpp"
#include "problems/fem/spatial_function.hpp"

namespace mlqmc::plugins {

/// What a group of this dimension is made of, such as "lines".
const char* group_elements(int dimension);

/// The declarations of what the functions below read.
schema::Type label_type();
schema::Type formula_type(schema::Type number = schema::number());
schema::Type regional_formula_type();
schema::Type by_axis_type();
schema::Type point_type();

/// A group's name, or its tag as text.
std::string read_label(const Setting& name_or_tag);

/// Fail at `place` unless the mesh has a group with this name or tag. kRemainder is a boundary of every mesh.
void check_region(const Setting& place, const Mesh& mesh, const std::string& name);
void check_boundary(const Setting& place, const Mesh& mesh, const std::string& name);

/// A number in this range, or an expression. It may name the variables, unless they are null.
Formula read_formula(const Setting& setting, const Variables* variables, SpatialFunction::Range range);

/// A number, or an expression in the coordinates and the variables' arrays alone.
SpatialFunction read_certain_function(const Setting& setting, const Variables& variables = {});

/// A number, or an expression that may also name the variables.
SpatialFunction read_function(const Setting& setting, const Variables& variables,
                              SpatialFunction::Range range = SpatialFunction::Range::kAny);

/// A number greater than 0, or an expression of the variables alone.
SpatialFunction read_uniform_factor(const Setting& setting, const Variables& variables);

/// As the first of these two, or an object of those by region. `elsewhere` is the value on the regions that
/// it leaves out.
SpatialFunction read_function(const Setting& setting, const Variables& variables, const Mesh& mesh,
                              SpatialFunction::Range range, std::optional<double> elsewhere = {});

/// A list with one uniform factor for each axis, or an object of such lists by region.
/// It is 1 on the regions that it leaves out.
std::vector<SpatialFunction> read_by_axis(const Setting& setting, const Variables& variables,
                                          const Mesh& mesh);

/// A point on the boundary may lie this far outside its cell through round-off, in heights of the cell.
inline constexpr double kOnBoundaryTolerance = 1e-6;

/// A point of the domain, in the mesh's own coordinates. One that rounding has put just outside is moved in.
Point read_point(const Setting& at, const Mesh& mesh, PointLocator& locator);
/// The same from the coordinates that vary on the mesh, or from all three. Throws std::invalid_argument.
Point point_in_domain(const std::vector<double>& given, const Mesh& mesh, PointLocator& locator);

/// A point of the user's in the mesh's own coordinates, if it is on the mesh's line or plane.
std::optional<Point> own_point(const Mesh& mesh, const Point& user);

}  // namespace mlqmc::plugins

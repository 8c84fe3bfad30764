#include "plugins/readers/data.hpp"

#include <fmt/format.h>

#include "common/json/suggestion.hpp"
#include "problems/fem/data_arrays.hpp"

namespace mlqmc::plugins {
namespace {

/// Rounding may put a point outside the domain by this share of the domain's extent in that direction.
constexpr double kRoundedShare = 1e-4;

/// What a group of this name is instead of what was wanted, and what to do; empty if there is none.
std::string other_kind_of_group(const Mesh& mesh, const std::string& name) {
  const int facets = mesh.dimension - 1;
  if (find_group(mesh.regions, name) != nullptr) {
    return fmt::format(
        "is a region of {}, but a boundary is made of {}. Put those in a physical group, or choose them with "
        "domain.boundaries.",
        group_elements(mesh.dimension), group_elements(facets));
  }
  if (find_group(mesh.boundaries, name) != nullptr) {
    return fmt::format(
        "is a boundary, made of {}, but a region is made of {}. Give it a width in the geometry, or choose "
        "the cells near it with domain.regions.",
        group_elements(facets), group_elements(mesh.dimension));
  }
  for (int dimension = facets; dimension >= 0; --dimension) {
    if (find_group(mesh.unused_groups[dimension], name) == nullptr) continue;
    if (dimension == facets) {
      return fmt::format(
          "is made of {} that are not sides of any cell. Embed them in the geometry, and mesh again.",
          group_elements(dimension));
    }
    return fmt::format(
        "is made of {}, but in a {}D mesh a boundary is made of {} and a region of {}. Give it a size in the "
        "geometry, or choose the cells near it with domain.regions.",
        group_elements(dimension), mesh.dimension, group_elements(facets), group_elements(mesh.dimension));
  }
  return "";
}

[[noreturn]] void refuse_group(const Setting& place, const Mesh& mesh, std::span<const Group> groups,
                               const std::string& name, const char* kind, const std::string& remedy) {
  const std::string missing = fmt::format("no {} named \"{}\"", kind, name);
  std::vector<std::string> labels;
  for (const Group& group : groups) labels.push_back(group.label());
  if (const std::string other = other_kind_of_group(mesh, name); !other.empty()) {
    place.fail(
        fmt::format("{}: that group {}{}", missing, other,
                    labels.empty() ? "" : fmt::format("\n  the mesh has: {}", fmt::join(labels, ", "))));
  }
  place.fail(missing + suggest(name, labels, "the mesh has:") + (groups.empty() ? remedy : ""));
}

/// Of the parameters and the arrays.
std::vector<std::string> variable_names(const Variables& variables) {
  std::vector<std::string> names = variables.names;
  for (const auto& array : variables.arrays) names.push_back(array->name);
  return names;
}

void check_names(const Setting& expression, const Variables& variables) {
  const std::vector<std::string> known = variable_names(variables);
  for (const std::string& name : names_in(expression.text())) {
    // Words such as "and" are left to the parser, which says what to write instead.
    if (is_reserved_name(name) || std::ranges::count(known, name) > 0 || name == "and" || name == "or")
      continue;
    if (!variables.arrays.empty()) {
      expression.fail(fmt::format(R"("{}" names the unknown array or parameter "{}"{})",
                                  expression.text().substr(0, 200), name,
                                  suggest(name, known, "it may name:")));
    }
    expression.fail(
        fmt::format("\"{}\" names the unknown parameter \"{}\"{}", expression.text().substr(0, 200), name,
                    variables.names.empty()
                        ? fmt::format("; use x, y, z and pi, or give it a distribution in {}", variables.key)
                        : suggest(name, variables.names, fmt::format("{} has:", variables.key))));
  }
}

bool is_rounding(const Mesh& mesh, const Box& bounds, const Point& offset) {
  const double distance = norm(offset);
  const double width = dot(bounds.extent(), {std::abs(offset[0]), std::abs(offset[1]), std::abs(offset[2])});
  return distance * distance <= kRoundedShare * width + mesh.frame.rounding_along(offset);
}

}  // namespace

const char* group_elements(int dimension) {
  return std::array{"points", "lines", "surfaces", "volumes"}[dimension];
}

schema::Type label_type() {
  return schema::either({schema::text(), schema::whole()}).called("a group's name in quotes, or its number");
}

schema::Type formula_type(schema::Type number) {
  return schema::either({std::move(number), schema::text()}).called("a number, or an expression in quotes");
}

schema::Type regional_formula_type() {
  return schema::either({formula_type(), schema::by_name(formula_type(), "region")})
      .called("a number, an expression in quotes, or an object of those by region");
}

schema::Type by_axis_type() {
  const schema::Type list = schema::list(formula_type(schema::positive()), 1, 3)
                                .called("a list with a number greater than 0 or an expression for each axis");
  return schema::either({list, schema::by_name(list)})
      .called(list.phrase + ", or an object of those by region");
}

schema::Type point_type() {
  return schema::one_or_list(schema::number(), 3).called("a point, such as [x, y]");
}

std::string read_label(const Setting& name_or_tag) {
  return name_or_tag.is_number() ? name_or_tag.json_text() : name_or_tag.text();
}

void check_region(const Setting& place, const Mesh& mesh, const std::string& name) {
  if (find_group(mesh.regions, name) != nullptr) return;
  refuse_group(
      place, mesh, mesh.regions, name, "region",
      ". Give its cells a physical group or MaterialIDs, or in matern choose them with domain.regions.");
}

void check_boundary(const Setting& place, const Mesh& mesh, const std::string& name) {
  if (name == kRemainder || find_group(mesh.boundaries, name) != nullptr) return;
  refuse_group(
      place, mesh, mesh.boundaries, name, "boundary",
      fmt::format(". Use \"all\", choose its {} with domain.boundaries, or put them in physical groups.",
                  group_elements(mesh.dimension - 1)));
}

Formula read_formula(const Setting& setting, const Variables* variables, SpatialFunction::Range range) {
  if (setting.is_text()) {
    if (variables != nullptr) check_names(setting, *variables);
    setting.with_path([&] {
      check_expression(setting.text(),
                       variables != nullptr ? variable_names(*variables) : std::vector<std::string>());
    });
    return setting.text();
  }
  using enum SpatialFunction::Range;
  return range == kPositive      ? setting.positive()
         : range == kNonNegative ? setting.non_negative()
                                 : setting.number();
}

SpatialFunction read_certain_function(const Setting& setting, const Variables& variables) {
  if (!variables.arrays.empty()) return read_function(setting, {.arrays = variables.arrays});
  return {setting.path(), {{"", read_formula(setting, nullptr, SpatialFunction::Range::kAny)}}};
}

SpatialFunction read_function(const Setting& setting, const Variables& variables,
                              SpatialFunction::Range range) {
  return {setting.path(), {{"", read_formula(setting, &variables, range)}}, range, variables};
}

SpatialFunction read_uniform_factor(const Setting& setting, const Variables& variables) {
  SpatialFunction function = read_function(setting, variables, SpatialFunction::Range::kPositive);
  if (!function.is_uniform())
    setting.fail("it may name parameters, but must not vary in space; give it by region instead");
  return function;
}

SpatialFunction read_function(const Setting& setting, const Variables& variables, const Mesh& mesh,
                              SpatialFunction::Range range, std::optional<double> elsewhere) {
  if (!setting.is_object()) return read_function(setting, variables, range);
  std::vector<SpatialFunction::Piece> pieces;
  for (const std::string& name : setting.keys()) {
    if (name != kRemainder) check_region(setting, mesh, name);
    pieces.push_back({name, read_formula(setting.at(name), &variables, range)});
  }
  if (elsewhere) pieces.push_back({kRemainder, *elsewhere});
  return {setting.path(), std::move(pieces), range, variables};
}

std::vector<SpatialFunction> read_by_axis(const Setting& setting, const Variables& variables,
                                          const Mesh& mesh) {
  std::vector<std::vector<SpatialFunction::Piece>> pieces(mesh.dimension);
  const auto add_list = [&](const std::string& region, const Setting& list) {
    if (!list.is_list() || list.children().size() != pieces.size())
      list.fail(fmt::format("must be a list of {} numbers, one for each axis of the mesh", mesh.dimension));
    for (int axis = 0; axis < mesh.dimension; ++axis)
      pieces[axis].emplace_back(read_uniform_factor(list.items()[axis], variables).pieces().front()).region =
          region;
  };
  if (setting.is_object()) {
    for (const std::string& name : setting.keys()) {
      if (name != kRemainder) check_region(setting, mesh, name);
      add_list(name, setting.at(name));
    }
    for (auto& axis : pieces) axis.push_back({kRemainder, 1.0});
  } else {
    add_list("", setting);
  }
  std::vector<SpatialFunction> functions;
  for (auto& axis : pieces)
    functions.emplace_back(setting.path(), std::move(axis), SpatialFunction::Range::kPositive, variables);
  return functions;
}

Point read_point(const Setting& at, const Mesh& mesh, PointLocator& locator) {
  std::vector<double> given;
  for (const Setting& coordinate : at.is_list() ? at.children() : std::vector{at})
    given.push_back(coordinate.between(-1e30, 1e30));
  std::string axes;
  for (const int axis : mesh.frame.varying_axes(mesh.dimension)) axes += "xyz"[axis];
  if (given.size() != axes.size() && given.size() != 3)
    at.fail(fmt::format("must be [{}]", fmt::join(axes, ", ")));
  return at.with_path([&] { return point_in_domain(given, mesh, locator); });
}

Point point_in_domain(const std::vector<double>& given, const Mesh& mesh, PointLocator& locator) {
  const Point user =
      given.size() == 3 ? Point{given[0], given[1], given[2]} : mesh.frame.user_point(mesh.dimension, given);
  const auto on_plane = own_point(mesh, user);
  if (on_plane && locator(*on_plane).outside <= kOnBoundaryTolerance) return *on_plane;

  const Point point = on_plane.value_or(mesh.frame.to_own(user));
  const Point nearest = nearest_point(mesh, point);
  const Box bounds = bounding_box(mesh.vertices);
  if (on_plane && is_rounding(mesh, bounds, point - nearest)) return nearest;
  throw std::invalid_argument(
      fmt::format("the point ({}) is outside the domain by {:.3g}; move it to {} or further in. The domain "
                  "lies between {} and {}",
                  fmt::join(given, ", "), norm(point - nearest), mesh.format_point(nearest),
                  mesh.format_point(bounds.min), mesh.format_point(bounds.max)));
}

std::optional<Point> own_point(const Mesh& mesh, const Point& user) {
  Point own = mesh.frame.to_own(user);
  for (int axis = mesh.dimension; axis < 3; ++axis) {
    if (own[axis] != 0 &&
        std::abs(own[axis]) > mesh.frame.slack_along(axis, norm(bounding_box(mesh.vertices).extent())))
      return std::nullopt;
    own[axis] = 0;
  }
  return own;
}

}  // namespace mlqmc::plugins

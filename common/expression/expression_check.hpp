#pragma once

#include <span>
#include <string>
#include <vector>

namespace mlqmc::inline problems {

/// Throws std::invalid_argument, giving the place, unless the text is an expression. It also refuses what
/// muparser would read otherwise than a mathematician does, such as 0 < x < 2. `variables` are what the
/// message offers.
void check_expression(const std::string& text, std::span<const std::string> parameters = {},
                      std::string_view variables = "x, y, z");

/// Whether expressions have a meaning of their own for this name: a coordinate, pi or a function.
bool is_reserved_name(const std::string& name);

/// The axes whose coordinate an expression tests with ==, as in x == 2.
std::vector<int> axes_tested_for_equality(const std::string& text);

}  // namespace mlqmc::inline problems

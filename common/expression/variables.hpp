// The names in an expression's text.
#pragma once

#include <memory>
#include <string>
#include <vector>

namespace mlqmc::inline problems {

struct DataArray;

/// The uncertain parameters that an expression may name, each with one of its values, and the arrays.
struct Variables {
  std::vector<std::string> names;
  std::vector<double> values;
  const char* key = "problem.parameters";  ///< Where the study declares them.
  std::vector<std::shared_ptr<const DataArray>> arrays;
};

/// The names in a text other than those of functions, each once, in the order of their first use.
std::vector<std::string> names_in(const std::string& text);

/// Whether an expression could name this, unless the name is reserved.
bool is_variable_name(const std::string& name);

/// Whether it names x, y or z.
bool has_coordinates(const std::string& text);

/// The text with each variable's value in place of its name.
std::string with_values(const std::string& text, const Variables& variables);

}  // namespace mlqmc::inline problems

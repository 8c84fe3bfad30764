#include "problems/fem/data_arrays.hpp"

namespace mlqmc::inline problems {

std::vector<const DataArray*> arrays_in(const std::string& text, const Variables& variables) {
  std::vector<const DataArray*> named;
  if (variables.arrays.empty()) return named;
  const std::vector<std::string> names = names_in(text);
  for (const auto& array : variables.arrays) {
    if (std::ranges::count(names, array->name) > 0) named.push_back(array.get());
  }
  return named;
}

std::string with_array_values(const std::string& text, const Variables& variables, double share) {
  Variables numbers;
  for (const DataArray* array : arrays_in(text, variables)) {
    numbers.names.push_back(array->name);
    numbers.values.push_back(std::lerp(array->low, array->high, share));
  }
  return with_values(text, numbers);
}

}  // namespace mlqmc::inline problems

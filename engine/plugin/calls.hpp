// Calls through the plugin interface, whose errors become exceptions again.
#pragma once

#include <cstring>

#include "engine/plugin/plugin_problem.hpp"

namespace mlqmc::engine {

inline void throw_if_failed(std::int32_t status, const mlqmc_error& error) {
  if (status == MLQMC_OK) return;
  if (status == MLQMC_OUT_OF_MEMORY) throw std::bad_alloc();
  std::string text(error.text, strnlen(error.text, sizeof(error.text)));
  if (text.empty()) text = "the plugin failed and gave no reason";
  if (status == MLQMC_BAD_INPUT) throw std::invalid_argument(text);
  throw PluginFailure(text);
}

template <class Function, class... Arguments>
void call_plugin(Function* function, Arguments... arguments) {
  mlqmc_error error{};
  throw_if_failed(function(arguments..., &error), error);
}

/// If the plugin lacks the extension, its functions are null.
template <class Extension>
Extension find_extension(const mlqmc_plugin& plugin, const char* name) {
  const void* found = plugin.extension == nullptr ? nullptr : plugin.extension(name);
  return found == nullptr ? Extension{} : *static_cast<const Extension*>(found);
}

/// Declarations::input_value, from the plugin's function.
inline auto bind_input_value(decltype(mlqmc_declarations::input_value) function, void* problem) {
  return [=](std::size_t input, double raw) {
    double value = 0;
    call_plugin(function, problem, input, raw, &value);
    return value;
  };
}

}  // namespace mlqmc::engine

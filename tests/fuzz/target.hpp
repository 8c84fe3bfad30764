#pragma once

#include <cstdint>
#include <stdexcept>
#include <string_view>

/// Each target defines this. It may refuse its input, and must do nothing worse.
void try_input(std::string_view bytes);

// NOLINTNEXTLINE(readability-identifier-naming, misc-definitions-in-headers): libFuzzer's entry point.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
  try_input({reinterpret_cast<const char*>(data), size});
  return 0;
} catch (const std::invalid_argument&) {
  return 0;
}

#pragma once

#include <array>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>

/// Each target defines this. It may refuse its input, and must do nothing worse.
void try_input(std::string_view bytes);

/// For a target that goes on to another reader.
template <class Action>
void may_refuse(const Action& action) try {
  action();
} catch (const std::invalid_argument&) {  // NOLINT(bugprone-empty-catch)
}

// NOLINTNEXTLINE(readability-identifier-naming, misc-definitions-in-headers): libFuzzer's entry point.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) try {
  try_input({reinterpret_cast<const char*>(data), size});
  return 0;
} catch (const std::invalid_argument&) {
  return 0;
}

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's own mutations.
extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t most);

/// Changed bytes mostly break the syntax, so every other mutation swaps a whole number for an awkward one.
// NOLINTNEXTLINE(readability-identifier-naming, misc-definitions-in-headers)
extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size, std::size_t most,
                                               unsigned seed) {
  constexpr std::array kAwkward{"0",
                                "1",
                                "2",
                                "3",
                                "-1",
                                "64",
                                "1e-320",
                                "1e-30",
                                "1e30",
                                "1e308",
                                "-1e308",
                                "2147483647",
                                "-2147483648",
                                "4294967296",
                                "9223372036854775807",
                                "18446744073709551615",
                                "nan",
                                "[]",
                                "{}",
                                "null",
                                "\"1/0\""};
  std::string text(reinterpret_cast<const char*>(data), size);
  const std::size_t digit = text.find_first_of("0123456789", seed / 64 % (size + 1));
  if (seed % 2 == 0 || digit == std::string::npos) return LLVMFuzzerMutate(data, size, most);
  const std::size_t first = text.find_last_not_of("0123456789.e-", digit) + 1;
  text.replace(first, text.find_first_not_of("0123456789.e-", digit) - first,
               kAwkward[seed / 2 % kAwkward.size()]);
  return text.copy(reinterpret_cast<char*>(data), most);
}

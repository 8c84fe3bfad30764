// Numbers as C and Fortran print them.
#pragma once

#include <optional>
#include <string_view>

namespace mlqmc::inline problems::command {

std::string_view stripped(std::string_view text);

/// A finite number. Its exponent may have an E, a D or a Q, or no letter if it has three digits, as
/// in 1.5-104.
std::optional<double> printed_number(std::string_view field);

/// The same, but it throws std::invalid_argument with the cause.
double finite_number(std::string_view field);

/// The length of the word at the start of `text` that a program prints where it has no number: NaN, Infinity,
/// Microsoft's 1.#INF or Fortran's asterisks. It is 0 if there is none.
std::size_t length_of_non_number(std::string_view text);

/// `part` of `text`, extended to both ends of the number that it lies in.
std::string_view whole_number_around(std::string_view part, std::string_view text);

}  // namespace mlqmc::inline problems::command

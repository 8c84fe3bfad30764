// Which coordinate of a point set each input gets. A net or a lattice is constant on some interactions of
// its coordinates, whatever its scramble or shift. Two randomizations of it then share that error half of the
// time, and nothing shows it. So randomization r rotates the coordinates by r places within each of the
// groups 2–3, 4–7, 8–15, …. Other inputs then alias, and each keeps a coordinate of about its own quality.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>

namespace mlqmc::inline sampling {

/// For a point set that has `coordinates` in all.
constexpr std::size_t rotated_coordinate(std::size_t input, std::size_t rotation, std::size_t coordinates) {
  if (input < 2) return input;
  const std::size_t first = std::bit_floor(input);
  return first + (input - first + rotation) % std::min(first, coordinates - first);
}

}  // namespace mlqmc::inline sampling

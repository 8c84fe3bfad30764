#pragma once

#include <array>
#include <cstddef>

namespace mlqmc {

/// The number of samples that the kernels work on at once.
inline constexpr std::size_t kLanes = 8;

/// One number for each of kLanes samples. A vector of packs is laid out [unknown][lane].
template <class T>
struct alignas(kLanes * sizeof(T)) PackOf {
  std::array<T, kLanes> lanes;

  T& operator[](std::size_t lane) { return lanes[lane]; }
  const T& operator[](std::size_t lane) const { return lanes[lane]; }
  bool operator==(const PackOf&) const = default;

  static PackOf filled(T value) {
    PackOf pack{};
    pack.lanes.fill(value);
    return pack;
  }
};

using Pack = PackOf<double>;
using FloatPack = PackOf<float>;

inline Pack& operator+=(Pack& sum, const Pack& term) {
  for (std::size_t lane = 0; lane < kLanes; ++lane) sum[lane] += term[lane];
  return sum;
}

inline Pack operator*(double factor, const Pack& pack) {
  Pack product;
  for (std::size_t lane = 0; lane < kLanes; ++lane) product[lane] = factor * pack[lane];
  return product;
}

constexpr std::size_t ceil_div(std::size_t count, std::size_t size) { return (count + size - 1) / size; }

}  // namespace mlqmc

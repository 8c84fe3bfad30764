#pragma once

#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>

namespace mlqmc::inline sampling {

/// The kernels' numbers, and how many samples they work on at once. Only this says so.
using Real = double;
inline constexpr std::size_t kLanes = 8;

/// Applies a function in each lane. This is for loops that are too short to deserve a kernel.
template <class Function, class First, class... Others>
First by_lane(const Function& function, const First& first, const Others&... others) {
  First result;
  for (std::size_t k = 0; k < result.lanes.size(); ++k) result[k] = function(first[k], others[k]...);
  return result;
}

/// One number for each of N samples. A vector of packs is laid out [unknown][lane].
template <class T, std::size_t N = kLanes>
struct alignas(N * sizeof(T)) PackOf {
  std::array<T, N> lanes;

  T& operator[](std::size_t lane) { return lanes[lane]; }
  const T& operator[](std::size_t lane) const { return lanes[lane]; }
  bool operator==(const PackOf&) const = default;

  static PackOf filled(T value) {
    PackOf pack{};
    pack.lanes.fill(value);
    return pack;
  }

  friend PackOf operator+(const PackOf& a, const PackOf& b) { return by_lane(std::plus(), a, b); }
  friend PackOf operator-(const PackOf& a, const PackOf& b) { return by_lane(std::minus(), a, b); }
  friend PackOf operator*(const PackOf& a, const PackOf& b) { return by_lane(std::multiplies(), a, b); }
  friend PackOf operator/(const PackOf& a, const PackOf& b) { return by_lane(std::divides(), a, b); }
  friend PackOf operator*(T factor, const PackOf& a) {
    return by_lane([=](T x) { return factor * x; }, a);
  }
  friend PackOf& operator-=(PackOf& a, const PackOf& b) { return a = a - b; }
  friend PackOf& operator+=(PackOf& sum, const PackOf& term) {
    for (std::size_t lane = 0; lane < N; ++lane) sum[lane] += term[lane];
    return sum;
  }
};

using Pack = PackOf<Real>;
using FloatPack = PackOf<float>;
using LaneMask = std::bitset<kLanes>;
template <class T>
using PerLane = std::array<T, kLanes>;

/// Picks one of two things by whether T is float, as between the two instances of a kernel.
template <class T, class Single, class Double>
constexpr auto by_precision(Single for_floats, Double for_doubles) {
  if constexpr (std::is_same_v<T, float>) {
    return for_floats;
  } else {
    return for_doubles;
  }
}

/// The same numbers in another precision.
template <class To, class From>
PackOf<To> converted(const PackOf<From>& pack) {
  PackOf<To> result;
  for (std::size_t lane = 0; lane < kLanes; ++lane) result[lane] = static_cast<To>(pack[lane]);
  return result;
}

inline Pack magnitude(const Pack& a) {
  return by_lane([](Real x) { return std::abs(x); }, a);
}

inline Pack smaller(const Pack& a, const Pack& b) {
  return by_lane([](Real x, Real y) { return std::min(x, y); }, a, b);
}

inline Pack larger(const Pack& a, const Pack& b) {
  return by_lane([](Real x, Real y) { return std::max(x, y); }, a, b);
}

/// The power of two that brings a number near 1, and so scales without rounding.
inline Pack exact_inverse(const Pack& sizes) {
  return by_lane([](Real size) { return std::isnormal(size) ? std::ldexp(1.0, -std::ilogb(size)) : 1; },
                 sizes);
}

/// The lanes in which the packs' numbers meet a condition.
template <class Predicate, class... Packs>
LaneMask lanes_where(const Predicate& holds, const Packs&... packs) {
  LaneMask lanes;
  for (std::size_t lane = 0; lane < kLanes; ++lane) lanes[lane] = holds(packs[lane]...);
  return lanes;
}

/// `chosen` in these lanes, and `other` in the rest.
inline Pack select_lanes(LaneMask lanes, const Pack& chosen, const Pack& other) {
  return by_lane([](Real a, bool is_chosen, Real b) { return is_chosen ? a : b; }, chosen, lanes, other);
}

/// Random inputs are made eight doubles at a time, whatever the kernels work on. The plugin ABI fixes this as
/// the unit of its stride and alignment.
inline constexpr std::size_t kInputLanes = 8;
using InputPack = PackOf<double, kInputLanes>;

inline double* numbers_of(std::span<InputPack> packs) {
  return packs.empty() ? nullptr : reinterpret_cast<double*>(packs.data());
}

constexpr std::size_t ceil_div(std::size_t count, std::size_t size) { return (count + size - 1) / size; }

}  // namespace mlqmc::inline sampling

#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <span>

namespace mlqmc::inline common {

/// A 64-bit hash of plain data without padding bytes, the same in every build. It is not cryptographic.
class Fingerprint {
 public:
  template <class T>
  Fingerprint& operator<<(std::span<T> items) {
    auto bytes = std::as_bytes(items);
    // A copy of a constant size is a single load.
    for (; bytes.size() >= 8; bytes = bytes.subspan(8)) add(bytes.data(), 8);
    if (!bytes.empty()) add(bytes.data(), bytes.size());
    return *this;
  }

  template <class T>
  Fingerprint& operator<<(const T& item) {
    return *this << std::span<const T>(&item, 1);
  }

  [[nodiscard]] std::uint64_t value() const { return state_; }

 private:
  void add(const std::byte* bytes, std::size_t size) {
    std::uint64_t word = 0;
    std::memcpy(&word, bytes, size);
    state_ = (state_ ^ word) * 0x9E3779B97F4A7C15 + 1;
    state_ ^= state_ >> 32;
  }

  std::uint64_t state_ = 0;
};

}  // namespace mlqmc::inline common

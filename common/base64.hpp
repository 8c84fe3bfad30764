#pragma once

#include <string>
#include <string_view>

namespace mlqmc::inline common {

inline constexpr std::string_view kBase64Digits =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// As in RFC 4648, with padding.
inline std::string to_base64(std::string_view bytes) {
  std::string text((bytes.size() + 2) / 3 * 4, '=');
  char* out = text.data();
  for (std::size_t first = 0; first < bytes.size(); first += 3, out += 4) {
    const std::size_t left = bytes.size() - first;
    const auto byte = [&](std::size_t k) -> unsigned {
      return k < left ? static_cast<unsigned char>(bytes[first + k]) : 0;
    };
    const unsigned bits = byte(0) << 16 | byte(1) << 8 | byte(2);
    out[0] = kBase64Digits[bits >> 18];
    out[1] = kBase64Digits[bits >> 12 & 63];
    if (left > 1) out[2] = kBase64Digits[bits >> 6 & 63];
    if (left > 2) out[3] = kBase64Digits[bits & 63];
  }
  return text;
}

}  // namespace mlqmc::inline common

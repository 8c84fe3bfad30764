#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

namespace mlqmc::inline common {

using Json = nlohmann::ordered_json;

inline constexpr std::size_t kMaxJsonDepth = 64;

/// Parses JSON in UTF-8 or UTF-16, with or without a byte-order mark, and with comments.
/// Throws std::invalid_argument, giving the place, for bad syntax, a repeated key, or too many levels, keys
/// or items.
Json parse_json(std::string_view bytes, std::size_t max_depth = kMaxJsonDepth);

/// Indented text. Bytes that are not UTF-8 are replaced, and numbers that are not finite become null.
std::string format_json(const Json& json);

}  // namespace mlqmc::inline common

#pragma once

#include <optional>
#include <string>

#include "common/json/parse.hpp"

namespace mlqmc::inline problems::command {

/// The value in exactly `width` characters; nothing if it does not fit.
///
/// A number stands on the right, as precisely as the width allows. Unless it is a whole number in the JSON it
/// has a decimal point, without which Fortran's F and E formats would put in their own. Anything else stands
/// on the left.
std::optional<std::string> in_width(const Json& value, std::size_t width);

/// With no limit on the width: text as it is, and anything else as JSON.
std::string as_text(const Json& value);

}  // namespace mlqmc::inline problems::command

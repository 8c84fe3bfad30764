#pragma once

#include <string>
#include <string_view>

namespace mlqmc::engine::report {

/// Any bytes as the text of an HTML element or attribute.
std::string escaped(std::string_view text);

/// `body` is markup, and `caption` is text.
std::string figure(std::string_view caption, std::string_view body);

}  // namespace mlqmc::engine::report

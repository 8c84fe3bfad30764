#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mlqmc::engine::report {

/// Any bytes as the text of an HTML element or attribute.
std::string escaped(std::string_view text);

/// `body` is markup, and `caption` is text.
std::string figure(std::string_view caption, std::string_view body);
/// The same for a part that opens on a click.
std::string folded(std::string_view caption, std::string_view body, bool is_open = false);
/// Figures in a grid; empty if there are none.
std::string side_by_side(const std::string& figures);

/// `style` is a class of the page, or empty.
std::string paragraph(std::string_view style, std::string_view text);
/// The first row has the headings.
std::string text_table(const std::vector<std::vector<std::string>>& rows, std::string_view style = "");

}  // namespace mlqmc::engine::report

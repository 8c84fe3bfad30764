#include "engine/report/markup.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "common/json/parse.hpp"

namespace mlqmc::engine::report {

std::string escaped(std::string_view text) {
  // Writing the text as JSON and reading it back replaces any bytes that are not UTF-8.
  const std::string valid = Json::parse(format_json(text));
  std::string markup;
  for (const char c : valid) {
    if (std::string_view("&<>\"'").find(c) != std::string_view::npos) {
      markup += fmt::format("&#{};", static_cast<int>(c));
    } else {
      markup += static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t' ? '?' : c;
    }
  }
  return markup;
}

std::string figure(std::string_view caption, std::string_view body) {
  return fmt::format("<figure><figcaption>{}</figcaption>\n{}</figure>\n", escaped(caption), body);
}

std::string folded(std::string_view caption, std::string_view body, bool is_open) {
  return fmt::format("<details{}><summary>{}</summary>\n{}</details>\n", is_open ? " open" : "",
                     escaped(caption), body);
}

std::string side_by_side(const std::string& figures) {
  return figures.empty() ? "" : "<div class=\"figures\">\n" + figures + "</div>\n";
}

std::string paragraph(std::string_view style, std::string_view text) {
  return fmt::format("<p class=\"{}\">{}</p>\n", style, escaped(text));
}

std::string text_table(const std::vector<std::vector<std::string>>& rows, std::string_view style) {
  std::string html;
  for (const std::vector<std::string>& cells : rows) {
    const std::string tag = html.empty() ? "<th>" : "<td>";
    html += "<tr>";
    for (const std::string& cell : cells) html += tag + escaped(cell);
  }
  return fmt::format("<div class=\"wide\"><table class=\"{}\">{}</table></div>\n", style, html);
}

}  // namespace mlqmc::engine::report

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

}  // namespace mlqmc::engine::report

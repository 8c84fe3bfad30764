#include "engine/report/drawings.hpp"

#include <fmt/core.h>

#include <array>
#include <set>

#include "common/base64.hpp"
#include "engine/report/markup.hpp"

namespace mlqmc::engine::report {
namespace {

/// Replaces each <?TARGET NAME?> by `text_of` that name.
template <class Text>
std::string with_instructions(std::string text, const std::string& target, const Text& text_of) {
  const std::string opening = "<?" + target;
  for (std::size_t at = text.find(opening); at != std::string::npos; at = text.find(opening, at)) {
    const std::size_t end = text.find("?>", at + opening.size());
    if (end == std::string::npos) break;
    const std::size_t name = std::min(at + opening.size() + 1, end);
    const std::string replacement = text_of(text.substr(name, end - name));
    text.replace(at, end + 2 - at, replacement);
    at += replacement.size();
  }
  return text;
}

/// `own` is what the drawing shows.
std::string labelled_svg(const std::string& svg, const std::string& own, const Labels& labels) {
  const auto unit = [&](const std::string& name) {
    return escaped(labels(name.empty() ? own : name).amount(""));
  };
  const auto axis = [&](const std::string& name) { return escaped(labels(name).with_unit()); };
  return with_instructions(with_instructions(svg, "unit", unit), "axis", axis);
}

}  // namespace

DrawnFigures embed_drawings(std::span<const File> drawings, const Labels& labels) {
  DrawnFigures figures;
  std::set<std::array<std::string, 3>> shown;
  for (const auto& [file, svg] : drawings) {
    const std::string stem = file.substr(0, file.rfind('.'));
    const std::size_t colon = std::min(stem.find(": "), stem.size());
    const std::string own = stem.substr(0, colon);
    const std::string words = with_instructions(stem.substr(colon), "unit", [&](const std::string& name) {
      return labels(name.empty() ? own : name).amount("");
    });
    const bool is_site = words.starts_with(": one sample");
    if (!shown.insert({own.substr(own.rfind('.') + 1), words, svg}).second) continue;
    const std::string caption = labels(own).text + words;
    (is_site                        ? figures.site
     : words.starts_with(": error") ? figures.errors
                                    : figures.maps) +=
        figure(caption, fmt::format(R"(<img alt="{}" src="data:image/svg+xml;base64,{}">)", escaped(caption),
                                    to_base64(labelled_svg(svg, own, labels))));
  }
  return figures;
}

}  // namespace mlqmc::engine::report

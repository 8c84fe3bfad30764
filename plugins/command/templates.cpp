#include "templates.hpp"

#include <fmt/format.h>

#include "common/table/records.hpp"
#include "common/text.hpp"
#include "problems/command/fixed_width.hpp"
#include "problems/command/printed_number.hpp"

namespace mlqmc::plugins {
namespace {

using Placeholder = TextTemplate::Placeholder;

/// A width gets a warning if it rounds an input by this share of its range, or a config's number by this
/// share.
constexpr double kCoarseWidth = 1e-3;
/// The width is tried at these quantiles of an input.
constexpr std::array kTriedQuantiles{0.0013, 0.11, 0.23, 0.37, 0.51, 0.67, 0.79, 0.91, 0.9987};

/// The inputs, and the keys that the config of every level has.
std::vector<std::string> placeholder_names(const Setting& problem) {
  std::vector<std::string> names = problem.at("inputs").keys();
  if (!problem.find("levels")) return names;
  const std::vector<Setting> levels = problem.at("levels").one_or_more();
  std::map<std::string, std::size_t> counts;
  for (const Setting& level : levels) {
    const Setting config = level.at("config");
    for (const std::string& key : config.keys()) {
      if (problem.at("inputs").find(key))
        config.fail(fmt::format("\"{}\" is the name of an input too; rename one of them", key));
      if (++counts[key] == levels.size()) names.push_back(key);
    }
  }
  return names;
}

/// As the shell, Python, Dakota, PEST, UCODE, CMake and others mark a name.
std::optional<std::string> foreign_marker(std::string_view text, const std::string& name) {
  if (text.find(name) == std::string_view::npos || name.find("\\E") != std::string::npos) return std::nullopt;
  const Pattern marker(fmt::format(
      R"(\${0}\b|\$?\{{ *{0}(?::[^}}\n]*)? *\}}|[$%]\({0}\)|<(?:%=)? *{0} *%?>(?![\s\S]*</{0}>)|\[\[ *{0} *\]\]|__{0}__|[@~%#$!^?] *{0} *[@~%#$!^?])",
      "\\Q" + name + "\\E"));
  const auto match = marker.last_match(text);
  return match ? std::optional(to_utf8(std::string(match->whole))) : std::nullopt;
}

std::vector<std::string> marker_warnings(std::string_view text, std::span<const Placeholder> placeholders,
                                         std::span<const std::string> names) {
  std::vector<std::string> warnings;
  if (placeholders.empty())
    warnings.emplace_back(
        "has no placeholder such as {{name}}, so every evaluation gets the same file. Add one, or list it in "
        "problem.files.");
  if (Pattern(R"(\A(?i:ptf|jtf) +\S *$)").last_match(text.substr(0, text.find('\n')))) {
    warnings.emplace_back(
        "begins like a template of PEST or UCODE. Remove that line, and write each marker as a placeholder "
        "{{name:width}}.");
    return warnings;
  }
  for (const std::string& name : names) {
    // A script may well say rate={{rate}}, and then $rate.
    if (std::ranges::count(placeholders, name, &Placeholder::name) > 0) continue;
    if (const auto marker = foreign_marker(text, name)) {
      warnings.push_back(
          fmt::format("has {}, which looks like another tool's marker, and stays as it is. The placeholder "
                      "is {{{{{}}}}}.",
                      table::cited(*marker), name));
    }
  }
  return warnings;
}

/// Some that the placeholder will take.
std::vector<Json> typical_values(const std::string& name, const Parameters& parameters) {
  std::vector<Json> values;
  const auto input = std::ranges::find(parameters.inputs, name, &Input::name);
  if (input == parameters.inputs.end()) {
    for (const ExternalLevel& level : parameters.levels) values.push_back(parse_json(level.config)[name]);
    return values;
  }
  for (const double quantile : kTriedQuantiles) {
    if (const double value = input->distribution.from_uniform(quantile); std::isfinite(value))
      values.push_back(input->as_json(value));
  }
  return values;
}

/// Throws if the values do not fit at all.
std::optional<std::string> width_warning(const Placeholder& placeholder, const Parameters& parameters) {
  const std::vector<Json> values = typical_values(placeholder.name, parameters);
  const bool varies = std::ranges::count(parameters.inputs, placeholder.name, &Input::name) > 0 &&
                      values.size() > 3 && values[1] != values.end()[-2];
  std::optional<std::string> warning;
  for (const Json& value : values) {
    const std::optional<std::string> text = in_width(value, placeholder.width);
    if (!text) {
      table::fail_at(placeholder.line,
                     fmt::format("the value {} of \"{}\" does not fit in {} characters; widen its field",
                                 as_text(value), placeholder.name, placeholder.width));
    }
    if (!value.is_number_float()) continue;
    const double number = value;
    const double range = varies ? values.end()[-2].get<double>() - values[1].get<double>() : 0;
    // A value in a long tail need only be precise relative to itself.
    const double scale =
        varies ? std::max(range, std::abs(number - values[1].get<double>())) : std::abs(number);
    if (std::abs(finite_number(*text) - number) <= kCoarseWidth * scale) continue;
    warning = fmt::format(
        "has too few characters for \"{}\" on line {}: {} is rounded to {}. Widen its field, or use another "
        "unit.",
        placeholder.name, placeholder.line, number, stripped(*text));
  }
  return warning;
}

std::vector<std::string> width_warnings(std::span<const Placeholder> placeholders,
                                        const Parameters& parameters) {
  const auto is_long = [&](const Placeholder& own) {
    const auto input = std::ranges::find(parameters.inputs, own.name, &Input::name);
    return own.width == 0 && input != parameters.inputs.end() && !input->is_whole;
  };
  // One for each name and width is enough, and the first line shows the kind.
  std::map<std::pair<std::string, std::size_t>, std::optional<std::string>> found;
  for (std::size_t k = 0; k < placeholders.size(); ++k) {
    const Placeholder& own = placeholders[k];
    const std::pair key{own.name, own.width};
    if (found.contains(key)) continue;
    if (own.width > 0) found[key] = width_warning(own, parameters);
    const bool touches =
        (k > 0 && own.before.empty()) || (k + 1 < placeholders.size() && placeholders[k + 1].before.empty());
    if (!is_long(own) || !touches) continue;
    found[key] = fmt::format(
        "has {{{{{0}}}}} right beside another placeholder on line {1}, and it takes up to 24 characters. For "
        "fields of a fixed width, write it like {{{{{0}:10}}}}.",
        own.name, own.line);
  }
  std::vector<std::string> warnings;
  for (const auto& [key, warning] : found) {
    if (warning) warnings.push_back(*warning);
  }
  return warnings;
}

}  // namespace

void read_templates(const Setting& problem, const std::filesystem::path& study_folder,
                    Parameters& parameters) {
  const std::vector<std::string> names = placeholder_names(problem);
  const auto templates = problem.find("templates");
  for (const Setting& file : templates ? templates->one_or_more() : std::vector<Setting>()) {
    const std::string path = file.text();
    const auto placeholders =
        file.with_path([&] { return parameters.files.add_template(path, names).placeholders(); });
    for (const auto& warnings :
         {marker_warnings(read_file(study_folder / path), placeholders, names),
          file.with_path([&] { return width_warnings(placeholders, parameters); }, path + ": ")}) {
      for (const std::string& warning : warnings)
        parameters.warnings.push_back(fmt::format("The template {} {}", path, warning));
    }
  }
}

}  // namespace mlqmc::plugins

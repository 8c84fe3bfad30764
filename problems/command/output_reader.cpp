#include "problems/command/output_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>
#include <sstream>

#include "common/table/records.hpp"
#include "geometry/files/vtu_arrays.hpp"
#include "problems/command/pattern.hpp"

namespace mlqmc::inline problems::command {
namespace {

constexpr std::string_view kSpace = " \t\r\n";

std::string_view stripped(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kSpace), text.size()));
  return text.substr(0, text.find_last_not_of(kSpace) + 1);
}

/// Removes the last line that is not blank, and returns it.
std::string_view pop_line(std::string_view& text) {
  text = text.substr(0, text.find_last_not_of(kSpace) + 1);
  const std::size_t start = text.find_last_of("\r\n") + 1;
  const std::string_view line = text.substr(start);
  text = text.substr(0, start);
  return line;
}

/// As C or Fortran writes it.
double finite_number(std::string_view field) {
  field = stripped(field);
  std::string digits(field.substr(field.starts_with('+') ? 1 : 0));
  std::ranges::replace_if(digits, [](char c) { return c == 'D' || c == 'd'; }, 'e');
  double value = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error == std::errc() && end == digits.data() + digits.size() && std::isfinite(value)) return value;
  throw std::invalid_argument(table::cited(field) + " is not a finite number");
}

nlohmann::json json_in(std::string_view text) {
  try {
    return nlohmann::json::parse(text);
  } catch (const nlohmann::json::exception& error) {
    auto last_line = nlohmann::json::parse(pop_line(text), nullptr, false);
    if (last_line.is_object()) return last_line;
    const std::string_view reason = error.what();
    throw std::invalid_argument(fmt::format("it is not JSON, which also allows no NaN or Infinity ({})",
                                            reason.substr(reason.find("] ") + 2, 200)));
  }
}

/// Null if there is none.
const nlohmann::json* member_at(const nlohmann::json& document, const std::string& path) {
  if (document.contains(path)) return &document[path];
  const nlohmann::json* place = &document;
  std::istringstream steps(path);
  for (std::string step; place != nullptr && std::getline(steps, step, '.');) {
    std::size_t index = SIZE_MAX;
    const bool is_index =
        std::from_chars(step.data(), step.data() + step.size(), index).ptr == step.data() + step.size();
    if (place->is_array() && is_index && index < place->size()) {
      place = &(*place)[index];
    } else {
      place = place->contains(step) ? &(*place)[step] : nullptr;
    }
  }
  return place;
}

double number_at(const nlohmann::json& document, const std::string& path) {
  const nlohmann::json* member = member_at(document, path);
  if (member == nullptr) throw std::invalid_argument("it has no key " + table::cited(path));
  if (member->is_number()) return member->get<double>();
  if (member->is_boolean()) return member->get<bool>() ? 1 : 0;
  throw std::invalid_argument(
      fmt::format("the key {} holds no number, but a JSON {}", table::cited(path), member->type_name()));
}

std::vector<std::string> fields_of(std::string_view line, char separator) {
  std::vector<table::Record> records = table::split_records(line, separator);
  return records.empty() ? std::vector<std::string>{} : std::move(records[0].fields);
}

bool is_comment(std::string_view line) { return stripped(line).starts_with('#'); }

/// Empty if the line is no header with this heading.
std::optional<double> value_below(std::string_view line, const std::string& heading, std::string_view row) {
  if (line.find(heading) == std::string::npos) return std::nullopt;
  if (is_comment(line)) line.remove_prefix(line.find('#') + 1);
  for (const char separator : table::kSeparators) {
    const std::vector<std::string> headings = fields_of(line, separator);
    const auto column = std::ranges::find(headings, heading);
    if (column == headings.end()) continue;
    if (row.empty()) throw std::invalid_argument("the table has no row below its header");
    const std::vector<std::string> fields = fields_of(row, separator);
    if (fields.size() == headings.size()) return finite_number(fields[column - headings.begin()]);
    throw std::invalid_argument(fmt::format("the header has {} fields, but the last row, {}, has {}",
                                            headings.size(), table::cited(row), fields.size()));
  }
  return std::nullopt;
}

double last_in_column(std::string_view text, const std::string& heading) {
  std::string_view last_row;
  for (std::string_view line; !(line = pop_line(text)).empty();) {
    // A comment below the rows is no header, whatever it mentions.
    if (last_row.empty() && is_comment(line)) continue;
    if (const auto value = value_below(line, heading, last_row)) return *value;
    if (last_row.empty()) last_row = line;
  }
  throw std::invalid_argument("it has no table with the column " + table::cited(heading));
}

double reduced(const std::vector<double>& values, Reduction reduction) {
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  if (!std::isfinite(sum)) throw std::invalid_argument("the array has numbers that are not finite");
  using enum Reduction;
  if (reduction == kOnlyValue && values.size() > 1) {
    throw std::invalid_argument(
        fmt::format(R"(the array has {} values; give "reduce" as sum, mean, min or max)", values.size()));
  }
  if (reduction == kMin) return std::ranges::min(values);
  if (reduction == kMax) return std::ranges::max(values);
  return reduction == kMean ? sum / static_cast<double>(values.size()) : sum;
}

}  // namespace

OutputReader whole_text_reader() { return finite_number; }

OutputReader pattern_reader(const std::string& expression) {
  return [expression, pattern = Pattern(expression)](std::string_view text) {
    if (const auto match = pattern.last_match(text)) return finite_number(*match);
    throw std::invalid_argument("nothing matches the pattern " + table::cited(expression));
  };
}

OutputReader key_reader(const std::string& key) {
  return [key](std::string_view text) { return number_at(json_in(text), key); };
}

OutputReader column_reader(const std::string& heading) {
  return [heading](std::string_view text) { return last_in_column(text, heading); };
}

OutputReader array_reader(const std::string& file_name, const std::string& array, Reduction reduction) {
  return [=](std::string_view text) { return reduced(read_vtu_array(text, file_name, array), reduction); };
}

}  // namespace mlqmc::inline problems::command

#include "problems/command/output_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>
#include <sstream>

#include "common/reported_values.hpp"
#include "common/table/records.hpp"
#include "geometry/files/vtu_arrays.hpp"
#include "problems/command/printed_number.hpp"

namespace mlqmc::inline problems::command {
namespace {

nlohmann::json json_in(std::string_view text) {
  try {
    return nlohmann::json::parse(text);
  } catch (const nlohmann::json::exception& error) {
    text = stripped(text);
    auto last_line = nlohmann::json::parse(text.substr(text.find_last_of("\r\n") + 1), nullptr, false);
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

OutputReader whole_text_reader() {
  return
      [](std::string_view text, const ExternalOutput& /*output*/) { return Reading{{finite_number(text)}}; };
}

OutputReader key_reader(const std::string& key) {
  return [key](std::string_view text, const ExternalOutput& /*output*/) {
    return Reading{{number_at(json_in(text), key)}};
  };
}

OutputReader array_reader(const std::string& file_name, const std::string& array, Reduction reduction) {
  return [=](std::string_view text, const ExternalOutput& output) {
    const std::vector<double> values = read_vtu_array(text, file_name, array);
    Reading reading{{reduced(values, reduction)}};
    // The greatest head is as good with dry cells of −1e30 as without.
    if (reduction != Reduction::kSum && reduction != Reduction::kMean) return reading;
    const auto lacking = std::ranges::find_if(values, [&](double value) { return output.is_no_data(value); });
    if (lacking != values.end()) return Reading{{*lacking}};
    if (const double* code = find_common_code(values)) reading.blended_code = *code;
    return reading;
  };
}

}  // namespace mlqmc::inline problems::command

#include "engine/results/labels.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "engine/results/numbers.hpp"
#include "engine/results/series_summary.hpp"
#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

bool is_given(const Json& object, const std::string& key) {
  return object.contains(key) && !object[key].is_null();
}

/// In brackets unless it is one word.
std::string as_factor(const std::string& unit) {
  return std::ranges::all_of(unit, [](unsigned char c) { return std::isalpha(c) != 0; }) ? unit
                                                                                         : '(' + unit + ')';
}

std::string statistic_unit(const std::string& type, const std::string& first, const std::string& last) {
  if (type == "quantile" || type == "tail_mean" || type == "standard_deviation") return first;
  if (first.empty() || last.empty()) return "";
  if (type == "variance" || type == "covariance")
    return first == last ? squared_unit(first) : as_factor(first) + "·" + as_factor(last);
  return type == "ratio" && first != last ? as_factor(first) + '/' + as_factor(last) : "";
}

std::string event_in_words(const Json& request, const Label& output) {
  const auto threshold = [&](const char* key) { return fmt::format("{}", request[key].get<double>()); };
  if (!is_given(request, "below")) return "above " + output.amount(threshold("above"));
  if (!is_given(request, "above")) return "below " + output.amount(threshold("below"));
  return fmt::format("between {} and {}", threshold("above"), output.amount(threshold("below")));
}

std::string statistic_in_words(const Json& request, const Label& output) {
  std::string type = request["type"];
  if (type == "probability") return "probability of a value " + event_in_words(request, output);
  if (type == "quantile")
    return fmt::format("value that {} of outcomes stay below", percent(request["probability"]));
  if (type == "tail_mean") {
    const double below = request["probability"];
    return is_given(request, "side") && request["side"] == "lower"
               ? fmt::format("mean of the lowest {} of outcomes", percent(below))
               : fmt::format("mean of the highest {:.6g}% of outcomes", 100 * (1 - below));
  }
  if (type == "ratio") return "ratio of their means";
  if (type == "sobol_first") return "share of the variance that an input causes alone";
  if (type == "sobol_total") return "share of the variance that an input causes alone or with others";
  std::ranges::replace(type, '_', ' ');
  return type;
}

}  // namespace

std::string Label::with_unit() const { return unit.empty() ? text : fmt::format("{} ({})", text, unit); }

std::string Label::amount(const std::string& number) const {
  return unit.empty() ? number : number + ' ' + unit;
}

std::string squared_unit(const std::string& unit) { return unit.empty() ? "" : as_factor(unit) + "²"; }

std::string Labels::title() const {
  const Json& study = (*result_)["study"];
  return is_given(study, "title") ? study["title"].get<std::string>() : "";
}

const Json* Labels::entry_of(const char* section, const std::string& name) const {
  const Json& study = (*result_)["study"];
  return study.contains(section) && is_given(study[section], name) ? &study[section][name] : nullptr;
}

const Json* Labels::statistic_of(const std::string& name) const {
  const Json& statistics = (*result_)["statistics"];
  for (const std::string& own : {name, point_name(name, 0), point_name(series_of_point(name), 0)}) {
    if (statistics.contains(own)) return &statistics[own];
  }
  return nullptr;
}

std::string Labels::request_of(const std::string& name) const {
  if (entry_of("statistics", name) != nullptr) return name;
  const Json* statistic = statistic_of(name);
  return statistic != nullptr ? statistic->value("statistic", series_of_point(name)) : "";
}

std::string Labels::scenario_of(const std::string& name) const {
  const std::size_t dot = name.find('.');
  if (dot == std::string::npos) return "";
  const std::string scenario = name.substr(0, dot);
  return entry_of("scenarios", series_of_point(scenario)) != nullptr ? scenario : "";
}

std::vector<Label> Labels::operands_of(const Json& request) const {
  std::vector<Label> operands;
  for (const Json& output : request["of"]) operands.push_back((*this)(output));
  return operands;
}

std::string Labels::type_of(const std::string& name) const {
  const Json* request = entry_of("statistics", request_of(name));
  return request != nullptr ? request->at("type").get<std::string>() : "";
}

std::string Labels::meaning(const std::string& name) const {
  const Json* request = entry_of("statistics", request_of(name));
  if (request == nullptr) return "";
  const std::vector<Label> of = operands_of(*request);
  return fmt::format("{}{}: {}", of[0].text, of.size() > 1 ? " and " + of[1].text : "",
                     statistic_in_words(*request, of[0]));
}

Label Labels::inherited(const std::string& name) const {
  if (const std::string whole = series_of_point(name);
      whole != name && result_->contains("series") && (*result_)["series"].contains(whole)) {
    const Label series = (*this)(whole);
    const Json& entry = (*result_)["series"][whole];
    for (std::size_t k = 0; k < entry["coordinates"].size(); ++k) {
      if (point_name(whole, k) != name) continue;
      const Label axis = (*this)(axis_label(entry));
      const std::string place = fmt::format("{:.6g}", entry["coordinates"][k].get<double>());
      return {fmt::format("{} at {} = {}", series.text, axis.text, axis.amount(place)), series.unit};
    }
  }
  if (const Json* request = entry_of("statistics", name)) {
    const std::vector<Label> of = operands_of(*request);
    return {meaning(name), statistic_unit(request->at("type"), of.front().unit, of.back().unit)};
  }
  if (const Json* index = statistic_of(name); index != nullptr && index->contains("input"))
    return {fmt::format("{} ({})", (*this)(index->at("statistic")).text, (*this)(index->at("input")).text)};
  if (const std::string scenario = scenario_of(name); !scenario.empty()) {
    const Label own = (*this)(name.substr(scenario.size() + 1));
    return {fmt::format("{}, {}", own.text, (*this)(scenario).text), own.unit};
  }
  return {name};
}

Label Labels::operator()(const std::string& name) const {
  Label label = inherited(name);
  if (const Json* own = entry_of("labels", name)) {
    if (is_given(*own, "label")) label.text = (*own)["label"];
    if (is_given(*own, "unit")) label.unit = (*own)["unit"];
  }
  return label;
}

bool Labels::is_output(const std::string& name) const { return (*result_)["outputs"].contains(name); }

std::size_t Labels::rank(const std::string& name) const {
  const Json& study = (*result_)["study"];
  if (!is_given(study, "labels")) return 0;
  const std::string scenario = scenario_of(name);
  const std::string own = scenario.empty() ? name : name.substr(scenario.size() + 1);
  std::size_t place = 0;
  for (const auto& [key, entry] : study["labels"].items()) {
    if (key == name || key == own) break;
    ++place;
  }
  return place;
}

}  // namespace mlqmc::engine

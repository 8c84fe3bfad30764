#include "engine/study/changes.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "common/json/suggestion.hpp"

namespace mlqmc::engine {

void change_at_path(Json& study, const std::string& path, const Json& value) {
  Json* parent = nullptr;
  Json* place = &study;
  std::string key;
  std::istringstream steps(path);
  for (std::string step; std::getline(steps, step, '.'); key = step) {
    if (!place->is_object() && !place->is_null())
      throw std::invalid_argument(fmt::format("\"{}\" is not an object; set its whole value", key));
    parent = place;
    place = &(*place)[step];
  }
  *place = value;
  if (value.is_null() && parent != nullptr) parent->erase(key);
}

std::string missing_key(const Json& study, const std::string& path) {
  const Json* place = &study;
  std::string passed;
  std::istringstream steps(path);
  for (std::string step; std::getline(steps, step, '.') && place->is_object(); place = &place->at(step)) {
    if (!place->contains(step)) {
      std::vector<std::string> known;
      for (const auto& [key, value] : place->items()) known.push_back(key);
      return fmt::format("{} has no \"{}\"{}", passed.empty() ? "the study" : passed, step,
                         suggest(step, known, "it has:"));
    }
    passed += (passed.empty() ? "" : ".") + step;
  }
  return "";
}

}  // namespace mlqmc::engine

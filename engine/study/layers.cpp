#include "engine/study/layers.hpp"

#include <nlohmann/json.hpp>

#include "engine/layers/layer.hpp"

namespace mlqmc {

std::unique_ptr<Problem> add_layers(std::shared_ptr<Problem> base, const Setting& /*study*/) {
  // From the inside out.
  std::unique_ptr<Problem> problem = std::make_unique<Layer>(std::move(base));
  return problem;
}

Json layer_settings(const Json& study) {
  Json settings = Json::object();
  for (const char* key : {"scenarios", "derived", "correlations"}) {
    if (study.contains(key) && !study[key].is_null()) settings[key] = study[key];
  }
  return settings;
}

}  // namespace mlqmc

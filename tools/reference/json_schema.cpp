#include "json_schema.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace mlqmc {
namespace {

using namespace schema;

Json type_schema(const Type& type, Json& shared);

Json key_schema(const Key& key, Json& shared) {
  Json result = Json::object();
  if (!key.help.empty()) result["description"] = key.help;
  result.update(type_schema(key.type, shared));
  if (!key.absent.json.empty()) result["default"] = Json::parse(key.absent.json);
  return result;
}

Json bounded(Json result, const Type& type, const char* low, const char* high) {
  for (const auto& [name, bound] : {std::pair{low, type.low}, {high, type.high}}) {
    if (std::isinf(bound)) continue;
    const bool is_whole = bound == std::floor(bound) && std::abs(bound) < 0x1p63;
    result[name] = is_whole ? Json(static_cast<std::int64_t>(bound)) : Json(bound);
  }
  return result;
}

void add_required(std::span<const Key> keys, Json& result) {
  for (const Key& key : keys) {
    if (key.absent.is_required) result["required"].push_back(key.name);
  }
}

/// An option needs its own required keys, and forbids those that only others have.
Json option_rule(const Key& key, const Option& option) {
  Json rule = Json::object();
  add_required(option.keys, rule);
  for (const Option& other : key.type.options) {
    for (const Key& each : other.keys) {
      if (std::ranges::count(option.keys, each.name, &Key::name) == 0) rule["properties"][each.name] = false;
    }
  }
  return {{"if", {{"properties", {{key.name, {{"const", option.name}}}}}, {"required", {key.name}}}},
          {"then", rule}};
}

Json object_schema(const Type& type, Json& shared) {
  Json result{{"type", "object"}, {"additionalProperties", false}};
  for (const Key* key : all_keys(type)) {
    const Json own = key_schema(*key, shared);
    Json& place = result["properties"][key->name];
    place = place.is_null() || place == own ? own : Json{{"anyOf", {place, own}}};
  }
  add_required(type.keys, result);
  for (const std::string& name : type.one_of) result["oneOf"].push_back({{"required", {name}}});
  for (const Key& key : type.keys) {
    for (const Option& option : key.type.options) {
      if (const Json rule = option_rule(key, option); !rule["then"].empty()) result["allOf"].push_back(rule);
    }
  }
  return result;
}

Json plain_schema(const Type& type, Json& shared) {
  Json parts = Json::array();
  for (const Type& part : type.parts) parts.push_back(type_schema(part, shared));
  for (const Option& option : type.options) parts.push_back(option.name);
  switch (type.kind) {
    case Kind::kBoolean:
      return {{"type", "boolean"}};
    case Kind::kNumber:
      return bounded({{"type", "number"}}, type, type.is_open ? "exclusiveMinimum" : "minimum",
                     type.is_open ? "exclusiveMaximum" : "maximum");
    case Kind::kWhole:
      return bounded({{"type", "integer"}}, type, "minimum", "maximum");
    case Kind::kText:
      return {{"type", "string"}};
    case Kind::kChoice:
      return {{"enum", parts}};
    case Kind::kList:
      return bounded({{"type", "array"}, {"items", parts[0]}}, type, "minItems", "maxItems");
    case Kind::kObject:
      return object_schema(type, shared);
    case Kind::kByName:
      return bounded({{"type", "object"}, {"additionalProperties", parts[0]}},
                     {.low = type.needed_entry.empty() ? -HUGE_VAL : 1}, "minProperties", "");
    case Kind::kEither:
      return {{"anyOf", parts}};
    default:
      return Json::object();
  }
}

Json type_schema(const Type& type, Json& shared) {
  Json result = plain_schema(type, shared);
  if (!type.rule.empty()) result.update(Json::parse(type.rule));
  if (type.shared_name.empty()) return result;
  shared[type.shared_name] = result;
  return {{"$ref", "#/$defs/" + type.shared_name}};
}

}  // namespace

Json study_schema(const Type& study, std::span<const Key> problems) {
  Json shared;
  Json result{{"$schema", "http://json-schema.org/draft-07/schema#"},
              {"$comment", "Written by scripts/write-reference. Do not edit."},
              {"title", "An mlqmc study"}};
  result.update(type_schema(study, shared));
  result["properties"]["$schema"] = {{"description", "For editors."}, {"type", "string"}};
  for (const Key& problem : problems) {
    result["allOf"].push_back({{"if", {{"properties", {{"plugin", {{"const", problem.name}}}}}}},
                               {"then", {{"properties", {{"problem", key_schema(problem, shared)}}}}}});
  }
  result["$defs"] = shared;
  return result;
}

}  // namespace mlqmc

#include "common/json/schema.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "common/json/suggestion.hpp"

namespace mlqmc::inline common::schema {
namespace {

template <class Member>
Type with_member(Type type, Member Type::* member, Member value) {
  type.*member = std::move(value);
  return type;
}

std::string bound_text(const Type& type, double bound) {
  if (type.kind == Kind::kNumber) return fmt::format("{}", bound);
  return bound >= 0x1p64 ? std::to_string(UINT64_MAX) : fmt::format("{:.0f}", bound);
}

}  // namespace

Type Type::called(std::string words) const { return with_member(*this, &Type::phrase, std::move(words)); }
Type Type::shared_as(std::string name) const {
  return with_member(*this, &Type::shared_name, std::move(name));
}
Type Type::with_rule(std::string keywords) const {
  return with_member(*this, &Type::rule, std::move(keywords));
}
Type Type::with_one_of(std::vector<std::string> names) const {
  return with_member(*this, &Type::one_of, std::move(names));
}

Default::Default(bool value) : json(Json(value).dump()) {}
Default::Default(int value) : json(Json(value).dump()) {}
Default::Default(double value) : json(Json(value).dump()) {}
Default::Default(const char* value) : json(Json(value).dump()) {}

Type anything() { return {}; }
Type boolean() { return {Kind::kBoolean}; }
Type number(double low, double high) { return {Kind::kNumber, low, high}; }
Type positive() { return {Kind::kNumber, 0, HUGE_VAL, true}; }
Type fraction() { return {Kind::kNumber, 0, 1, true}; }
Type whole(double low, double high) { return {Kind::kWhole, low, high}; }
Type text() { return {Kind::kText}; }
Type choice(std::vector<Option> options) { return {.kind = Kind::kChoice, .options = std::move(options)}; }
Type object(std::vector<Key> keys) { return {.kind = Kind::kObject, .keys = std::move(keys)}; }
Type either(std::vector<Type> alternatives) {
  return {.kind = Kind::kEither, .parts = std::move(alternatives)};
}
Type list(Type item, double fewest, double most) {
  return {.kind = Kind::kList, .low = fewest, .high = most, .parts = {std::move(item)}};
}
Type by_name(Type item, std::string needed_entry) {
  return {.kind = Kind::kByName, .parts = {std::move(item)}, .needed_entry = std::move(needed_entry)};
}
Type one_or_list(const Type& item, double most) {
  const std::string limit = most == HUGE_VAL ? "" : fmt::format("up to {} of ", most);
  return either({item, list(item, 1, most)})
      .called(fmt::format("{}, or a list of {}those", describe(item), limit));
}

const Type* match(const Type& type, const Json& value) {
  using enum Kind;
  if (type.kind == kEither) {
    for (const Type& alternative : type.parts) {
      if (const Type* found = match(alternative, value)) return found;
    }
    return nullptr;
  }
  const auto is = [&](Kind one, Kind other) { return type.kind == one || type.kind == other; };
  const bool fits = type.kind == kAny || (value.is_boolean() && type.kind == kBoolean) ||
                    (value.is_number() && is(kNumber, kWhole)) || (value.is_string() && is(kText, kChoice)) ||
                    (value.is_array() && type.kind == kList) || (value.is_object() && is(kObject, kByName));
  return fits ? &type : nullptr;
}

bool is_within(const Type& type, long double value) {
  if (type.kind == Kind::kWhole && value != std::floor(value)) return false;
  return type.is_open ? value > type.low && value < type.high : value >= type.low && value <= type.high;
}

std::vector<const Key*> all_keys(const Type& object) {
  std::vector<const Key*> keys;
  for (const Key& key : object.keys) keys.push_back(&key);
  for (const Key& key : object.keys) {
    for (const Option& option : key.type.options) {
      for (const Key& own : option.keys) keys.push_back(&own);
    }
  }
  return keys;
}

std::string describe_bounds(const Type& type) {
  if (type.low == -HUGE_VAL) return "";
  const std::string low = bound_text(type, type.low);
  if (type.high == HUGE_VAL) return type.is_open ? "greater than " + low : low + " or more";
  const std::string high = bound_text(type, type.high);
  if (type.low == type.high) return bound_text(type, type.low);
  if (type.kind != Kind::kNumber) return fmt::format("from {} to {}", low, high);
  return fmt::format("{}between {} and {}", type.is_open ? "strictly " : "", low, high);
}

std::string describe(const Type& type) {
  if (!type.phrase.empty()) return type.phrase;
  const std::string bounds = describe_bounds(type);
  std::vector<std::string> alternatives;
  switch (type.kind) {
    case Kind::kAny:
      return "any value";
    case Kind::kBoolean:
      return "true or false";
    case Kind::kNumber:
    case Kind::kWhole:
      return fmt::format("a {}number{}{}", type.kind == Kind::kWhole ? "whole " : "",
                         bounds.empty() ? "" : (bounds.ends_with("more") ? " of " : " "), bounds);
    case Kind::kText:
      return "text in quotes";
    case Kind::kList:
      return fmt::format("a list of {}items, each {}",
                         type.low > 0 ? bounds.substr(bounds.starts_with("from") ? 5 : 0) + " " : "",
                         describe(type.parts[0]));
    case Kind::kObject:
    case Kind::kByName:
      return "an object in braces";
    case Kind::kChoice:
      for (const Option& option : type.options) alternatives.push_back('"' + option.name + '"');
      break;
    case Kind::kEither:
      for (const Type& part : type.parts) alternatives.push_back(describe(part));
  }
  return join_words(alternatives, type.kind == Kind::kEither ? ", or " : " or ");
}

}  // namespace mlqmc::inline common::schema

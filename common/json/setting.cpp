#include "common/json/setting.hpp"

#include <fmt/format.h>

#include <cmath>
#include <nlohmann/json.hpp>
#include <stdexcept>

#include "common/json/suggestion.hpp"

namespace mlqmc::inline common {

Setting Setting::parse(std::string_view json_text, std::string path) {
  return {parse_json(json_text), std::move(path)};
}

Setting::Setting(Json document, std::string path)
    : document_(std::make_shared<Json>(std::move(document))), path_(std::move(path)) {}

Setting Setting::declared_as(schema::Type type) const {
  Setting result = *this;
  result.declared_ = std::make_shared<schema::Type>(std::move(type));
  return result;
}

const schema::Type* Setting::type() const { return declared_ ? match(*declared_, node()) : nullptr; }

/// Null unless the object declares it. Options may repeat a name, and then the chosen one counts.
const schema::Key* Setting::declared_key(const std::string& key) const {
  const schema::Type* object = type();
  if (object == nullptr) return nullptr;
  for (const schema::Key& own : object->keys) {
    for (const schema::Option& option : own.type.options) {
      const auto found = std::ranges::find(option.keys, key, &schema::Key::name);
      if (found != option.keys.end() && node().value(own.name, Json()) == option.name) return &*found;
    }
  }
  for (const schema::Key* any : all_keys(*object)) {
    if (any->name == key) return any;
  }
  return nullptr;
}

void Setting::check_declared() const {
  if (!declared_) return;
  const schema::Type* own = type();
  if (own == nullptr) expect(false, describe(*declared_));
  if (is_number() && !is_within(*own, node().get<long double>()))
    expect(false, own->kind == schema::Kind::kNumber && own->phrase.empty() ? describe_bounds(*own)
                                                                            : describe(*own));
  if (is_list() && !is_within(*own, node().size()))
    fail(fmt::format("must be {}, not a list of {}", describe(*declared_), node().size()));
  if (!own->needed_entry.empty() && node().empty()) fail("must name at least one " + own->needed_entry);
}

Json& Setting::node() const {
  Json* place = document_.get();
  for (const std::string& step : steps_)
    place = place->is_array() ? &place->at(std::stoul(step)) : &place->at(step);
  return *place;
}

Setting Setting::child(const std::string& key, std::string child_path) const {
  Setting result = *this;
  result.steps_.push_back(key);
  result.path_ = std::move(child_path);
  const schema::Type* own = type();
  const schema::Key* declared = declared_key(key);
  const schema::Type* part = own != nullptr && !own->parts.empty() ? own->parts.data() : nullptr;
  result.declared_ = {declared_, declared != nullptr ? &declared->type : part};
  return result;
}

Setting Setting::member(const std::string& key) const {
  return child(key, path_.empty() ? key : path_ + "." + key);
}

void Setting::fail(std::string_view problem) const {
  throw std::invalid_argument(fmt::format("{}{}{}", path_, path_.empty() ? "" : ": ", problem));
}

void Setting::expect(bool holds, std::string_view wanted) const {
  if (holds) return;
  const std::string found = is_object() ? "an object" : is_list() ? "a list" : json_text().substr(0, 60);
  const bool quoted = is_text() && Json::accept(node().get<std::string>());
  fail(fmt::format("must be {}, not {}{}", wanted, found, quoted ? "; remove the quotes" : ""));
}

bool Setting::is_number() const { return node().is_number(); }
bool Setting::is_text() const { return node().is_string(); }
bool Setting::is_list() const { return node().is_array(); }
bool Setting::is_object() const { return node().is_object(); }

std::vector<std::string> Setting::keys() const {
  check_declared();
  expect(is_object(), "an object in braces");
  std::vector<std::string> names;
  for (const auto& item : node().items()) names.push_back(item.key());
  return names;
}

std::optional<Setting> Setting::find(const std::string& key) const {
  check_declared();
  expect(is_object(), "an object in braces");
  if (declared_ && type()->kind == schema::Kind::kObject && !key.empty() && declared_key(key) == nullptr)
    throw std::logic_error(member(key).path() + " is read, but not declared");
  if (!node().contains(key) || node().at(key).is_null()) return std::nullopt;
  return member(key);
}

Setting Setting::at(const std::string& key) const {
  if (find(key)) return member(key);
  const schema::Key* declared = declared_key(key);
  if (declared == nullptr || declared->absent.json.empty()) member(key).fail("this key is missing; add it");
  node()[key] = Json::parse(declared->absent.json);
  return member(key);
}

template <class T>
Setting Setting::at(const std::string& key, const T& default_value) const {
  if (!find(key)) node()[key] = default_value;
  return member(key);
}

template Setting Setting::at(const std::string&, const bool&) const;
template Setting Setting::at(const std::string&, const std::vector<double>&) const;
template Setting Setting::at(const std::string&, const int&) const;
template Setting Setting::at(const std::string&, const Json&) const;
template Setting Setting::at(const std::string&, const double&) const;
template Setting Setting::at(const std::string&, const std::string&) const;

Setting Setting::object_at(const std::string& key) const { return at(key, Json::object()); }

void Setting::exclude(const std::string& key, const std::string& other) const {
  if (find(key) && find(other))
    member(key).fail(fmt::format("cannot go with \"{}\"; remove one of them", other));
}

std::string Setting::which_key(std::string_view what) const {
  check_declared();
  for (const std::string& key : type()->one_of) {
    if (find(key)) return key;
  }
  fail(fmt::format("needs {}; add one of: {}", what, fmt::join(type()->one_of, ", ")));
}

std::vector<Setting> Setting::children() const {
  std::vector<Setting> result;
  if (!node().is_structured()) return result;
  for (const auto& item : node().items())
    result.push_back(is_list() ? child(item.key(), fmt::format("{}[{}]", path_, item.key()))
                               : member(item.key()));
  return result;
}

std::vector<Setting> Setting::items() const {
  check_declared();
  expect(is_list(), "a list in square brackets");
  return children();
}

std::vector<Setting> Setting::one_or_more() const { return is_list() ? items() : std::vector{*this}; }

bool Setting::boolean() const {
  check_declared();
  expect(node().is_boolean(), "true or false");
  return node().get<bool>();
}

std::string Setting::text() const {
  check_declared();
  expect(is_text(), "text in quotes");
  return node().get<std::string>();
}

double Setting::number() const {
  check_declared();
  expect(is_number(), "a number");
  return node().get<double>();
}

double Setting::positive() const {
  expect(number() > 0, "greater than 0");
  return number();
}

double Setting::non_negative() const {
  expect(number() >= 0, "0 or more");
  return number();
}

double Setting::between(double low, double high) const {
  expect(number() >= low && number() <= high, fmt::format("between {} and {}", low, high));
  return number();
}

std::uint64_t Setting::whole(std::uint64_t low, std::uint64_t high) const {
  check_declared();
  const std::string wanted =
      low == high ? std::to_string(low) : fmt::format("a whole number from {} to {}", low, high);
  // A count is often written like 1e6.
  expect(node().is_number_unsigned() ||
             (is_number() && number() >= 0 && number() < 0x1p64 && number() == std::floor(number())),
         wanted);
  const auto value = node().get<std::uint64_t>();
  expect(value >= low && value <= high, wanted);
  return value;
}

const schema::Option& Setting::option() const {
  check_declared();
  std::vector<std::string> names;
  for (const schema::Option& each : type()->options) names.push_back(each.name);
  const auto found = std::ranges::find(names, text());
  if (found == names.end())
    fail(fmt::format("unknown value \"{}\"{}", text(), suggest(text(), names, "the choices are:")));
  return type()->options[found - names.begin()];
}

}  // namespace mlqmc::inline common

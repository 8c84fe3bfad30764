#include "common/json/key_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include "common/json/suggestion.hpp"

namespace mlqmc::inline common {
namespace {

using schema::Key;
using schema::Kind;
using schema::Type;
using KeyNames = std::vector<std::string>;

bool has_name(const KeyNames& names, const std::string& name) { return std::ranges::count(names, name) > 0; }

KeyNames key_names(const Type& object) {
  KeyNames names;
  for (const Key* key : all_keys(object)) {
    if (!has_name(names, key->name)) names.push_back(key->name);
  }
  return names;
}

/// Adds the paths of the objects that have a key of this name.
void add_homes(const Type& type, const std::string& path, const std::string& name, KeyNames& homes) {
  if (has_name(key_names(type), name) && !has_name(homes, path)) homes.push_back(path);
  for (const Type& part : type.parts)
    add_homes(part, type.kind == Kind::kByName ? path + ".NAME" : path, name, homes);
  for (const Key* key : all_keys(type))
    add_homes(key->type, path.empty() ? key->name : path + "." + key->name, name, homes);
}

/// The end of a message about a key that means something in another tool, or at another place.
std::optional<std::string> advice_on(std::string key, const KeyNames& known, const Setting& root,
                                     std::span<const ForeignWords> foreign) {
  for (char& c : key) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  for (const auto& [words, ours, conversion] : foreign) {
    if (has_name(words, key) && has_name(known, ours))
      return fmt::format("did you mean \"{}\"?{}{}", ours, conversion.empty() ? "" : " ", conversion);
  }
  // A key that is only abbreviated here gets the usual suggestion.
  if (std::ranges::any_of(known, [&](const std::string& own) { return own.starts_with(key); }))
    return std::nullopt;
  KeyNames homes;
  if (key == "tolerance" && root.path() == "problem") homes.emplace_back("estimator");
  add_homes(*root.type(), root.path(), key, homes);
  if (homes.empty()) return std::nullopt;
  std::ranges::replace(homes, std::string(), std::string("the top level"));
  return fmt::format("there is such a key in {}", fmt::join(homes, " and in "));
}

void refuse_unknown_keys(const Setting& object, const Setting& root, std::span<const ForeignWords> foreign) {
  const KeyNames known = key_names(*object.type());
  for (const std::string& key : object.keys()) {
    if (has_name(known, key)) continue;
    const auto advice = advice_on(key, known, root, foreign);
    object.member(key).fail(
        advice ? fmt::format("unknown key; {}\n  known keys: {}", *advice, fmt::join(known, ", "))
               : "unknown key" + suggest(key, known, "known keys:"));
  }
}

void require_keys(const Setting& object, std::span<const Key> keys) {
  for (const Key& key : keys) {
    if (key.absent.is_required) static_cast<void>(object.at(key.name));
  }
}

/// Checks the keys that depend on the choice at `key`.
void check_option_keys(const Setting& object, const Key& key) {
  const auto has_keys = [](const schema::Option& option) { return !option.keys.empty(); };
  if (std::ranges::none_of(key.type.options, has_keys)) return;
  const schema::Option& chosen = object.at(key.name).option();
  KeyNames own;
  for (const Key& each : chosen.keys) own.push_back(each.name);
  for (const schema::Option& option : key.type.options) {
    for (const Key& other : option.keys) {
      if (has_name(own, other.name) || !object.find(other.name)) continue;
      object.at(other.name)
          .fail(fmt::format(
              "the {} \"{}\" has no such key{}; remove this", key.name, chosen.name,
              own.empty() ? "" : fmt::format(", and takes \"{}\" instead", fmt::join(own, "\" and \""))));
    }
  }
  require_keys(object, chosen.keys);
}

/// Visits each object that has declared keys. A value of the wrong type is refused when it is read.
void for_each_object(const Setting& setting, const std::function<void(const Setting&)>& visit) {
  const Type* type = setting.type();
  if (type == nullptr || type->kind == Kind::kAny) return;
  if (type->kind == Kind::kObject) visit(setting);
  for (const Setting& child : setting.children()) for_each_object(child, visit);
}

}  // namespace

Setting check_keys(const Setting& given, Type type, std::span<const ForeignWords> foreign) {
  Setting root = given.declared_as(std::move(type));
  for_each_object(root, [&](const Setting& object) { refuse_unknown_keys(object, root, foreign); });
  for_each_object(root, [](const Setting& object) {
    const KeyNames& exclusive = object.type()->one_of;
    for (std::size_t k = 0; k < exclusive.size(); ++k) {
      for (const std::string& later : std::span(exclusive).subspan(k + 1))
        object.exclude(exclusive[k], later);
    }
    require_keys(object, object.type()->keys);
    for (const Key& key : object.type()->keys) check_option_keys(object, key);
  });
  return root;
}

}  // namespace mlqmc::inline common

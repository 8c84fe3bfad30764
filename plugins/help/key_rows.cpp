#include "plugins/help/key_rows.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "common/json/suggestion.hpp"

namespace mlqmc::plugins {
namespace {

using schema::Key;
using schema::Kind;
using schema::Option;
using schema::Type;

/// The object that a value is or holds, if any. It extends `path` to that object.
const Type* inner_object(const Type& type, std::string& path) {
  if (type.parts.empty()) return type.kind == Kind::kObject ? &type : nullptr;
  path += type.kind == Kind::kByName ? ".NAME" : type.kind == Kind::kList ? "[]" : "";
  return inner_object(type.parts.back(), path);
}

/// The keys of all options. One that several have is listed once, and its help names them.
std::vector<Key> option_keys(const std::vector<Option>& options) {
  std::vector<Key> keys;
  for (const Option& option : options) {
    for (const Key& key : option.keys) {
      const auto is_same = [&](const Key& other) { return other.name == key.name && other.help == key.help; };
      std::vector<std::string> owners;
      for (const Option& other : options) {
        if (std::ranges::any_of(other.keys, is_same)) owners.push_back(other.name);
      }
      if (owners[0] != option.name) continue;
      keys.emplace_back(key).help = fmt::format("For {}. {}", join_words(owners, " and "), key.help);
    }
  }
  return keys;
}

}  // namespace

std::vector<KeyRow> key_rows(const Key& key, const std::string& prefix) {
  std::string path = prefix + key.name;
  const Type* object = inner_object(key.type, path);
  std::vector<KeyRow> rows{
      {prefix + key.name, key.help, object != nullptr ? "" : describe(key.type), key.absent}};
  const auto add = [&](const std::vector<Key>& keys, const std::string& start) {
    for (const Key& each : keys) std::ranges::move(key_rows(each, start), std::back_inserter(rows));
  };
  for (const Option& option : key.type.options) {
    if (!option.help.empty()) rows.push_back({path + ": " + option.name, option.help});
  }
  add(option_keys(key.type.options), prefix);
  if (object != nullptr) add(object->keys, path + ".");
  return rows;
}

std::string help_text(const Key& problem) {
  constexpr std::size_t kIndent = 42;
  constexpr std::size_t kWidth = 110;
  std::string text = problem.help + "\n\n";
  for (const Key& key : problem.type.keys) {
    for (auto [path, help, value, absent] : key_rows(key)) {
      std::erase(absent.json, '"');
      std::string line = path + (absent.is_required    ? " (required)"
                                 : absent.json.empty() ? ""
                                                       : " = " + absent.json);
      const bool is_obvious = value == describe(schema::boolean()) || value == describe(schema::text());
      std::istringstream words(value.empty() || is_obvious ? help : fmt::format("{} [{}]", help, value));
      for (std::string word; words >> word; line += " " + word) {
        if (line.size() + word.size() >= kWidth) text += std::exchange(line, "") + "\n";
        line.resize(std::max(line.size(), kIndent), ' ');
      }
      text += line + "\n";
    }
  }
  return text;
}

}  // namespace mlqmc::plugins

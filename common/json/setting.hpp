#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "common/json/schema.hpp"

namespace mlqmc::inline common {

/// A value in a JSON document that a user wrote. Reading it as the wrong type or out of range throws
/// std::invalid_argument with its path. Defaults are written back, so the document ends up complete.
/// If it has a declaration, so have its members and items, and reading a value checks its declared type.
class Setting {
 public:
  /// `path` names the document's root in messages.
  Setting(Json document, std::string path);
  static Setting parse(std::string_view json_text, std::string path);

  /// The same value with a declaration. check_keys does this too.
  [[nodiscard]] Setting declared_as(schema::Type type) const;
  /// The declared alternative that the value has the JSON type of, or null.
  [[nodiscard]] const schema::Type* type() const;

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] const Json& json() const { return node(); }
  [[nodiscard]] std::string json_text() const { return format_json(node()); }
  [[noreturn]] void fail(std::string_view problem) const;
  /// Runs `action`. If it throws std::invalid_argument, puts this setting's path before the message.
  template <class Action>
  auto with_path(const Action& action, const std::string& prefix = "") const {
    try {
      return action();
    } catch (const std::invalid_argument& error) {
      fail(prefix + error.what());
    }
  }

  [[nodiscard]] bool is_number() const;
  [[nodiscard]] bool is_text() const;
  [[nodiscard]] bool is_list() const;
  [[nodiscard]] bool is_object() const;

  [[nodiscard]] std::vector<std::string> keys() const;
  /// A key whose value is null counts as absent.
  [[nodiscard]] std::optional<Setting> find(const std::string& key) const;
  /// The member, after giving it its declared default if it was absent. It fails if there is none.
  [[nodiscard]] Setting at(const std::string& key) const;
  /// The same with a default that depends on other keys.
  template <class T>
  [[nodiscard]] Setting at(const std::string& key, const T& default_value) const;
  [[nodiscard]] Setting at(const std::string& key, const char* default_value) const {
    return at(key, std::string(default_value));
  }
  [[nodiscard]] Setting object_at(const std::string& key) const;
  /// Throws if both `key` and `other` are given.
  void exclude(const std::string& key, const std::string& other) const;
  /// The one that is given among the keys of Type::with_one_of. `what` names it in a message.
  [[nodiscard]] std::string which_key(std::string_view what = "a key") const;
  /// The member, which may be absent or null.
  [[nodiscard]] Setting member(const std::string& key) const;
  /// The members or the items, if there are any, with no check.
  [[nodiscard]] std::vector<Setting> children() const;

  [[nodiscard]] std::vector<Setting> items() const;
  /// The items of a list, or a single value as the only item.
  [[nodiscard]] std::vector<Setting> one_or_more() const;
  [[nodiscard]] bool boolean() const;
  [[nodiscard]] std::string text() const;
  [[nodiscard]] double number() const;
  [[nodiscard]] double positive() const;
  [[nodiscard]] double non_negative() const;
  [[nodiscard]] double between(double low, double high) const;
  [[nodiscard]] std::uint64_t whole(std::uint64_t low = 0, std::uint64_t high = UINT64_MAX) const;
  /// For a declared whole number whose bounds fit an int.
  [[nodiscard]] int integer() const { return static_cast<int>(number()); }

  /// The chosen option of a declared choice, and its value.
  [[nodiscard]] const schema::Option& option() const;
  template <class T>
  [[nodiscard]] T choice() const {
    return std::any_cast<T>(option().value);
  }

 private:
  [[nodiscard]] Json& node() const;
  [[nodiscard]] Setting child(const std::string& key, std::string child_path) const;
  [[nodiscard]] const schema::Key* declared_key(const std::string& key) const;
  void check_declared() const;
  void expect(bool holds, std::string_view wanted) const;

  // Writing a default invalidates pointers into the document, so a setting stores the keys that lead to it.
  std::shared_ptr<Json> document_;
  std::vector<std::string> steps_;
  std::string path_;
  std::shared_ptr<const schema::Type> declared_;  ///< May be null.
};

}  // namespace mlqmc::inline common

// Declarations of a study's keys. The checks, the defaults, the help text, the JSON schema and the manual's
// reference all come from them:
//
//   const Type solver = object({{"method", choice({{"amg", kAmg}, {"cholesky", kCholesky}}), "Help.", "amg"},
//                               {"steps", whole(1, 100), "Help.", kRequired},
//                               {"tolerance", positive(), "Help."}});
//   const Setting own = check_keys(given, solver);
//   own.at("method").choice<Method>();  own.at("steps").integer();  own.find("tolerance");
#pragma once

#include <any>
#include <cmath>
#include <cstdint>
#include <string>
#include <vector>

#include "common/json/parse.hpp"

namespace mlqmc::inline common::schema {

struct Key;
struct Option;

enum class Kind : std::uint8_t {
  kAny,
  kBoolean,
  kNumber,
  kWhole,
  kText,
  kChoice,
  kList,
  kObject,
  kByName,  ///< An object whose keys are names that the user chooses.
  kEither
};

/// What a value may be. The functions below make one.
struct Type {
  Kind kind = Kind::kAny;
  double low = -HUGE_VAL;  ///< Of a number, or of the length of a list.
  double high = HUGE_VAL;
  bool is_open = false;     ///< Whether the bounds themselves are refused.
  std::vector<Type> parts;  ///< The type of the items, or the alternatives.
  std::vector<Key> keys;
  std::vector<Option> options;
  std::vector<std::string> one_of;
  std::string needed_entry;
  std::string phrase;
  std::string shared_name;
  std::string rule;

  /// With words of its own for messages and the manual, which complete "must be …".
  [[nodiscard]] Type called(std::string words) const;
  /// For an object that needs exactly one of these keys. Setting::which_key checks that.
  [[nodiscard]] Type with_one_of(std::vector<std::string> names) const;
  /// For a type that several keys have. The schema and the manual describe it once, by this name.
  [[nodiscard]] Type shared_as(std::string name) const;
  /// With more JSON Schema keywords, as JSON text, for a rule that the reader checks.
  [[nodiscard]] Type with_rule(std::string keywords) const;
};

inline constexpr struct Required {
} kRequired;

/// What the absence of a key means: nothing, an error, or a value.
struct Default {
  // NOLINTBEGIN(google-explicit-constructor)
  Default() = default;
  Default(Required /*tag*/) : is_required(true) {}
  Default(bool value);
  Default(int value);
  Default(double value);
  Default(const char* value);
  // NOLINTEND(google-explicit-constructor)

  bool is_required = false;
  std::string json;  ///< Empty if there is no value.
};

struct Key {
  std::string name;
  Type type;
  std::string help;  ///< One line. It gives any default that depends on other keys.
  Default absent;
};

/// One value of a choice. If it is chosen, the object that holds the choice has its `keys` too.
struct Option {
  std::string name;
  std::any value;  ///< What Setting::choice returns, such as an enumerator or a pointer to a function.
  std::string help;
  std::vector<Key> keys;
};

Type anything();
Type boolean();
Type number(double low = -HUGE_VAL, double high = HUGE_VAL);
Type positive();
/// Strictly between 0 and 1.
Type fraction();
Type whole(double low = -HUGE_VAL, double high = HUGE_VAL);
Type text();
Type choice(std::vector<Option> options);
Type list(Type item, double fewest = 0, double most = HUGE_VAL);
Type object(std::vector<Key> keys);
/// With a `needed_entry`, such as "output", it must not be empty.
Type by_name(Type item, std::string needed_entry = "");
/// The alternatives differ in their JSON type.
Type either(std::vector<Type> alternatives);
/// One item, or a list of at least one.
Type one_or_list(const Type& item, double most = HUGE_VAL);

/// The alternative that has the JSON type of `value`, or null.
const Type* match(const Type& type, const Json& value);
/// Whether a number, or the length of a list, is within the bounds.
bool is_within(const Type& type, long double value);
/// An object's keys and those of all its options. Options may repeat a name.
std::vector<const Key*> all_keys(const Type& object);

/// The bounds in words, such as "greater than 0". Empty if there are none.
std::string describe_bounds(const Type& type);
/// Words that complete "must be …".
std::string describe(const Type& type);

}  // namespace mlqmc::inline common::schema

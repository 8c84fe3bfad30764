#pragma once

#include <span>

#include "common/json/setting.hpp"

namespace mlqmc::inline common {

/// Other tools' words, in lower case, for one of our keys. They apply in any object that has that key.
struct ForeignWords {
  std::vector<std::string> words;
  std::string ours;
  std::string conversion;
};

/// Refuses an unknown key anywhere in `given`, and then a missing one or one of another "type". It opens no
/// file, so a slip is reported before any slow work. Returns `given` with its declaration.
Setting check_keys(const Setting& given, schema::Type type, std::span<const ForeignWords> foreign = {});

}  // namespace mlqmc::inline common

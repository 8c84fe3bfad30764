#pragma once

#include "common/json/schema.hpp"

namespace mlqmc::plugins {

/// One line of a help text or of the manual's reference.
struct KeyRow {
  std::string path;  ///< Such as outputs.NAME.type, levels[].cost, or for an option outputs.NAME.type: point.
  std::string help;
  std::string value;  ///< What it may be. Empty for an object whose own keys follow.
  schema::Default absent;
};

/// The rows of a key and of all that is within it.
std::vector<KeyRow> key_rows(const schema::Key& key, const std::string& prefix = "");

/// The text of `mlqmc plugins NAME`.
std::string help_text(const schema::Key& problem);

}  // namespace mlqmc::plugins

#pragma once

#include <vector>

#include "common/json/parse.hpp"

namespace mlqmc::engine {

/// What a reader is told of a name.
struct Label {
  std::string text;  ///< The name itself, unless the study gives another.
  std::string unit;  ///< May be empty.

  /// As in "Head (m)".
  [[nodiscard]] std::string with_unit() const;
  /// As in "3.2 m".
  [[nodiscard]] std::string amount(const std::string& number) const;
};

/// The "title" and the "labels" of a result's study. A name takes what it lacks from the one that it comes
/// from: SCENARIO.NAME from NAME, a point from its series, and a statistic from its outputs.
class Labels {
 public:
  /// The result must outlive it.
  explicit Labels(const Json& result) : result_(&result) {}

  /// Empty if the study has none.
  [[nodiscard]] std::string title() const;
  [[nodiscard]] Label operator()(const std::string& name) const;
  /// What a statistic is in plain words, as in "Head: probability of a value below 3 m". It is empty for any
  /// other name.
  [[nodiscard]] std::string meaning(const std::string& name) const;
  /// The "type" of a statistic, or empty.
  [[nodiscard]] std::string type_of(const std::string& name) const;
  [[nodiscard]] bool is_output(const std::string& name) const;
  /// The place among the "labels" of the entry that applies; their number if none does.
  [[nodiscard]] std::size_t rank(const std::string& name) const;

 private:
  /// Null if the study has no such section or entry.
  [[nodiscard]] const Json* entry_of(const char* section, const std::string& name) const;
  /// The name's member of the result's "statistics", or that of its first point; or null.
  [[nodiscard]] const Json* statistic_of(const std::string& name) const;
  /// The name in the study of that statistic, or empty.
  [[nodiscard]] std::string request_of(const std::string& name) const;
  /// The scenario that a name begins with, or empty.
  [[nodiscard]] std::string scenario_of(const std::string& name) const;
  [[nodiscard]] std::vector<Label> operands_of(const Json& request) const;
  [[nodiscard]] Label inherited(const std::string& name) const;

  const Json* result_;
};

/// As in "m²" or "(m/s)²"; empty without a unit.
std::string squared_unit(const std::string& unit);

}  // namespace mlqmc::engine

// What the shipped plugins that drive another program tell the engine about their evaluations. It is an
// extension like those of plugin.h, but no part of the ABI: its name must change whenever the class does.
#pragma once

#include <string>

namespace mlqmc::inline common {

/// A second base class for a Problem.
class Bookkeeping {
 public:
  virtual ~Bookkeeping() = default;

  /// A JSON object for the result's "evaluations", with a list of "warnings".
  [[nodiscard]] virtual std::string tally() const = 0;
  /// The time that the evaluations once took which this process has taken from its records instead. Any
  /// thread may ask.
  [[nodiscard]] virtual double replayed_seconds() const { return 0; }
  /// Has it evaluate again what it has recorded so far.
  virtual void forget_records() {}
};

struct BookkeepingExtension {
  static constexpr const char* kName = "mlqmc_bookkeeping_1";

  std::size_t size;
  Bookkeeping* (*of)(void* problem);  ///< It returns null for a problem that has none.
};

}  // namespace mlqmc::inline common

// The engine's side of common/bookkeeping.hpp.
#pragma once

#include "common/bookkeeping.hpp"
#include "mlqmc/problem.hpp"

namespace mlqmc::engine {

struct Account {
  std::string scenario;  ///< Empty in a study without scenarios.
  Bookkeeping* books;
};

/// A second base class for a plugin's problem, and for those that are made of other problems.
class AccountHolder {
 public:
  virtual ~AccountHolder() = default;
  [[nodiscard]] virtual std::vector<Account> accounts() const = 0;
};

/// None for any other problem.
std::vector<Account> accounts_of(const Problem& problem);

/// Over all accounts.
double replayed_seconds(const Problem& problem);

struct EvaluationTally {
  std::string evaluations;  ///< A JSON object, by scenario if there are any. Empty without accounts.
  std::vector<std::string> warnings;
};

EvaluationTally tally_of(const Problem& problem);

}  // namespace mlqmc::engine

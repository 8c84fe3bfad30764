#include "engine/plugin/accounts.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "common/json/parse.hpp"

namespace mlqmc::engine {

std::vector<Account> accounts_of(const Problem& problem) {
  const auto* holder = dynamic_cast<const AccountHolder*>(&problem);
  return holder != nullptr ? holder->accounts() : std::vector<Account>();
}

double replayed_seconds(const Problem& problem) {
  double seconds = 0;
  for (const Account& account : accounts_of(problem)) seconds += account.books->replayed_seconds();
  return seconds;
}

EvaluationTally tally_of(const Problem& problem) {
  EvaluationTally tally;
  Json all;
  for (const auto& [scenario, books] : accounts_of(problem)) {
    Json own = parse_json(books->tally());
    for (const std::string& warning : own["warnings"].get<std::vector<std::string>>())
      tally.warnings.push_back(scenario.empty() ? warning
                                                : fmt::format("scenario \"{}\": {}", scenario, warning));
    own.erase("warnings");
    (scenario.empty() ? all : all["scenarios"][scenario]) = std::move(own);
  }
  if (!all.is_null()) tally.evaluations = format_json(all);
  return tally;
}

}  // namespace mlqmc::engine

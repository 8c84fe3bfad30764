#include "table.hpp"

#include <fmt/core.h>

#include "target.hpp"

namespace mlqmc {
namespace {

/// One method's results on a set.
struct SetSummary {
  std::vector<Verdict> verdicts;
  Tally pooled;  ///< Without the rows that are judged on their silent misses.
};

const char* remark(Verdict verdict) {
  return verdict == Verdict::kMet ? "" : verdict == Verdict::kWithinChance ? " (within chance)" : " MISSED";
}

void print_header(const TableSettings& settings) {
  std::string names = "| Problem | Tolerance |";
  std::string rule = "|---|---|";
  for (const std::string& method : settings.methods) {
    names += fmt::format(" `{}`: error | covers | warns | work |", method);
    rule += "---|---|---|---|";
  }
  fmt::print("{}\n{}\n", names, rule);
}

void print_label(const Row& row, double tolerance) {
  fmt::print("| {}", row.problem.name);
  if (row.may_warn) fmt::print(" (judged on silent misses)");
  if (row.min_samples > 0) fmt::print(" (`min_samples` {})", row.min_samples);
  if (row.draw) {
    fmt::print(" | drawn{} |", tolerance == 1 ? "" : fmt::format(" × {:g}", tolerance));
  } else {
    fmt::print(" | {:g} |", tolerance);
  }
}

void print_cells(const Row& row, const Tally& tally, Verdict verdict) {
  fmt::print(" {:.2f} | {:.1f}%", tally.error(), 100 * tally.mean(tally.runs - tally.misses));
  if (row.may_warn) fmt::print(", {:.1f}% silent misses", 100 * tally.mean(tally.silent_misses));
  if (tally.unconverged > 0)
    fmt::print(", {:.1f}% converged", 100 * tally.mean(tally.runs - tally.unconverged));
  fmt::print("{} | {:.1f}% | {} |", remark(verdict), 100 * tally.mean(tally.warned),
             row.draw ? fmt::format("{:.0f} evaluations", tally.evaluations())
                      : fmt::format("{:.2g} s", tally.mean(tally.work)));
}

bool print_summary(const std::string& label, const SetSummary& summary, std::size_t verdicts) {
  const auto rows = [&](Verdict verdict) { return std::ranges::count(summary.verdicts, verdict); };
  fmt::print("{}: {} of {} rows meet the target, {} more are within chance of it, and {} miss it.", label,
             rows(Verdict::kMet), summary.verdicts.size(), rows(Verdict::kWithinChance),
             rows(Verdict::kMissed));
  const Tally& pooled = summary.pooled;
  Verdict verdict = Verdict::kMet;
  if (pooled.runs > 0) {
    verdict = judge(pooled, false, verdicts);
    fmt::print(" Pooled: error {:.2f}, covers {:.1f}%, converged {:.1f}%{}, work {:.0f} evaluations.",
               pooled.error(), 100 * pooled.mean(pooled.runs - pooled.misses),
               100 * pooled.mean(pooled.runs - pooled.unconverged), remark(verdict), pooled.evaluations());
  }
  fmt::print("\n\n");
  return rows(Verdict::kMissed) == 0 && verdict != Verdict::kMissed;
}

bool print_table(const RowSet& set, const TableSettings& settings, std::size_t verdicts) {
  print_header(settings);
  std::vector<SetSummary> summaries(settings.methods.size());
  RunSettings run = settings.run;
  for (const Row& row : set.rows) {
    for (const double tolerance : row.tolerances) {
      print_label(row, settings.scale * tolerance);
      for (std::size_t k = 0; k < summaries.size(); ++k) {
        run.options.method =
            static_cast<Method>(std::ranges::find(kMethodNames, settings.methods[k]) - kMethodNames.begin());
        const Tally tally = run_row(row, settings.scale * tolerance, run);
        summaries[k].verdicts.push_back(judge(tally, row.may_warn, verdicts));
        if (!row.may_warn) summaries[k].pooled += tally;
        print_cells(row, tally, summaries[k].verdicts.back());
      }
      fmt::print("\n");
      std::fflush(stdout);
    }
  }
  fmt::print("\n");
  bool passed = true;
  for (std::size_t k = 0; k < summaries.size(); ++k) {
    const std::string label = fmt::format("The {} set, `{}`", set.name, settings.methods[k]);
    passed = print_summary(label, summaries[k], verdicts) && passed;
  }
  return passed;
}

}  // namespace

bool print_tables(std::span<const RowSet> sets, const TableSettings& settings) {
  std::size_t lines = sets.size();
  for (const RowSet& set : sets) {
    for (const Row& row : set.rows) lines += row.tolerances.size();
  }
  bool passed = true;
  for (const RowSet& set : sets)
    passed = print_table(set, settings, lines * settings.methods.size()) && passed;
  return passed;
}

}  // namespace mlqmc

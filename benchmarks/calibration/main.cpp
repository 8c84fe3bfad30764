// Runs problems with known answers over many seeds. write_table.py saves the rows for the manual.
// The exit status is 1 if a target is missed by more than chance allows, and 2 or more after any other error.
#include <CLI/CLI.hpp>
#include <regex>

#include "parameters.hpp"
#include "table.hpp"

namespace mlqmc {
namespace {

struct Selection {
  std::string set = "all";
  std::string only;
  std::string skip;

  [[nodiscard]] bool has(const std::string& name) const {
    return std::regex_search(name, std::regex(only)) &&
           (skip.empty() || !std::regex_search(name, std::regex(skip)));
  }
};

std::vector<RowSet> selected_sets(const Selection& selection) {
  std::vector<RowSet> sets;
  const auto add = [&](const std::string& name, std::initializer_list<std::vector<Row> (*)()> groups) {
    if (selection.set != "all" && selection.set != name) return;
    RowSet set{name};
    for (const auto group : groups) std::ranges::move(group(), std::back_inserter(set.rows));
    std::erase_if(set.rows, [&](const Row& row) { return !selection.has(row.problem.name); });
    if (!set.rows.empty()) sets.push_back(std::move(set));
  };
  add("tuned", {option_rows, flow_rows, synthetic_rows, genz_rows, process_rows, risk_rows, statistic_rows,
                flow_statistic_rows, drawn_integral_rows, drawn_hierarchy_rows, drawn_statistic_rows,
                drawn_smooth_statistic_rows});
  add("untuned", {untuned_function_rows, untuned_mesh_rows, untuned_step_rows, untuned_truncation_rows,
                  untuned_series_rows, untuned_correlation_rows, untuned_posterior_rows,
                  untuned_difference_rows, untuned_smooth_statistic_rows, untuned_rare_event_rows});
  if (sets.empty()) throw std::invalid_argument("no row is selected; check --set, --only and --skip");
  return sets;
}

}  // namespace
}  // namespace mlqmc

int main(int argc, char** argv) try {
  mlqmc::Selection selection;
  mlqmc::TableSettings table;
  mlqmc::RunSettings& run = table.run;
  run.threads = mlqmc::thread_count();
  std::vector<std::string> assignments;
  CLI::App app("Compares the error achieved with the tolerance, over many seeds.");
  app.add_option("--set", selection.set, "The rows that the error model was tuned on, the others, or all")
      ->check(CLI::IsMember({"tuned", "untuned", "all"}));
  app.add_option("--only", selection.only, "Rows whose name matches this regular expression");
  app.add_option("--skip", selection.skip, "Leaves out the rows whose name matches this regular expression");
  app.add_option("--seeds", run.seeds, "Runs for each cell of the table")->check(CLI::PositiveNumber);
  app.add_option("--first-seed", run.first_seed);
  app.add_option("--scale", table.scale, "A factor on all tolerances")->check(CLI::PositiveNumber);
  app.add_option("--loosen", run.loosen, "Gives the engine this many times the tolerance that is judged")
      ->check(CLI::PositiveNumber);
  app.add_option("--methods", table.methods)->check(CLI::IsMember({"mlqmc", "mlmc", "qmc", "mc"}));
  app.add_option("--threads", run.threads, "Runs at a time")->check(CLI::PositiveNumber);
  app.add_option("--parameter", assignments, "NAME=NUMBER changes a constant of the error model");
  CLI11_PARSE(app, argc, argv);
  for (const std::string& assignment : assignments) mlqmc::assign(run.options.tuning, assignment);
  return mlqmc::print_tables(mlqmc::selected_sets(selection), table) ? 0 : 1;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  std::fputc('\n', stderr);
  return 2;
}

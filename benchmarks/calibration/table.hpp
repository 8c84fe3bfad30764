// Runs a set of rows, and prints it as a Markdown table with a summary.
#pragma once

#include "runs.hpp"

namespace mlqmc {

struct RowSet {
  std::string name;
  std::vector<Row> rows;
};

struct TableSettings {
  RunSettings run;
  std::vector<std::string> methods{"mlqmc"};
  double scale = 1;  ///< A factor on all tolerances.
};

/// Whether no row, and no set's pooled runs, miss the target by more than chance allows.
bool print_tables(std::span<const RowSet> sets, const TableSettings& settings);

}  // namespace mlqmc

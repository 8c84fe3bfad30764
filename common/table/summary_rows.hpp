#pragma once

#include "common/table/body.hpp"

namespace mlqmc::inline common::table {

/// Leaves out, with a note, the rows that say "Total" or "Average" and hold the sums or the means of the rows
/// above them. The word alone proves nothing, since it may be a sample's quality.
void remove_summary_rows(Body& body, char decimal_mark);

}  // namespace mlqmc::inline common::table

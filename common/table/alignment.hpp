#pragma once

#include "common/table/body.hpp"

namespace mlqmc::inline common::table {

/// Puts each row's fields below their headings, by removing row names that have no heading. Throws for a row
/// with too many or too few fields, unless it is clear where the requested columns are.
void align_rows(Body& body);

}  // namespace mlqmc::inline common::table

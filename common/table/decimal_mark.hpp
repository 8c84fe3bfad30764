#pragma once

#include "common/table/body.hpp"

namespace mlqmc::inline common::table {

/// The decimal mark of the requested columns, a point or a comma. Most numbers can be read with only one of
/// them, but 1,250 can with both. Throws if they disagree or leave it open, and notes what is only likely.
char choose_decimal_mark(Body& body);

}  // namespace mlqmc::inline common::table

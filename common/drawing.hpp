// What the report's figures share with those that plugins draw for it.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace mlqmc::inline common {

/// A "data:" address of an image with these values, row by row from the top. `low` and `high` get the ends of
/// the colour ramp, and NaN is blank.
std::string png_address(std::span<const double> values, std::size_t columns, double low, double high);
/// That ramp at even steps, as CSS colours.
std::vector<std::string> ramp_colours();

/// The next number from this one up that is 1, 2 or 5 times a power of ten.
double round_step(double least);

}  // namespace mlqmc::inline common

#pragma once

#include "common/json/parse.hpp"
#include "mlqmc/problem.hpp"

namespace mlqmc::engine::report {

inline constexpr const char* kReportFile = "report.html";

/// A result document as one page, with no script and no other file. `name` heads it unless the study has a
/// title. `drawings` are the problem's SVG files.
std::string html_page(const std::string& name, const Json& result, std::span<const Picture> pictures,
                      std::span<const File> drawings = {});

/// The same as one element of another page, such as a notebook's. Its style applies only within it.
std::string html_fragment(const Json& result);

}  // namespace mlqmc::engine::report

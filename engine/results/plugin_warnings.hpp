#pragma once

#include "mlqmc/problem.hpp"

namespace mlqmc::engine {

/// A plugin gives warnings about its samples as the lines of a file "mlqmc_warnings.txt". This removes such
/// files from those of a run, and returns the warnings.
std::vector<std::string> take_plugin_warnings(std::vector<File>& files);

}  // namespace mlqmc::engine

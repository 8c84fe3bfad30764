#pragma once

#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {

/// Of the messages "NAME[k]: …" about one series that differ only in their numbers, it keeps the first, and
/// has it say where else it holds. All others stay as they are.
std::vector<std::string> merge_repeated(std::span<const std::string> messages,
                                        std::span<const Series> series);

}  // namespace mlqmc::engine

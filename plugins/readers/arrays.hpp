#pragma once

#include <filesystem>
#include <optional>

#include "common/expression/variables.hpp"
#include "common/json/setting.hpp"

namespace mlqmc::plugins {

schema::Type arrays_keys();

/// Reads the problem's "arrays", if it has any, into the `variables`. `mesh` is the file whose arrays they
/// may name.
void read_arrays(const Setting& problem, const std::optional<std::filesystem::path>& mesh,
                 const std::filesystem::path& folder, Variables& variables);

}  // namespace mlqmc::plugins

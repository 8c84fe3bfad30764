#include "engine/layers/mixing.hpp"

#include <fmt/format.h>

namespace mlqmc::engine {

Mixing::Mixing(std::vector<std::string> outputs, const Declarations& declared)
    : inputs_(declared.input_names), outputs_(std::move(outputs)), own_(outputs_.size()) {
  inputs_.insert(inputs_.end(), declared.field_names.begin(), declared.field_names.end());
}

std::size_t Mixing::place_of(std::size_t output, const Group& anew) {
  const auto [entry, is_new] = evaluations_[anew].try_emplace(output, outputs_.size());
  // The bracket keeps the name from matching one that a study gives.
  if (is_new) outputs_.push_back(fmt::format("({} {})", outputs_[output], describe(anew)));
  return entry->second;
}

std::string Mixing::describe(const Group& anew) const {
  std::vector<std::string> names;
  for (const std::size_t input : anew) names.push_back('"' + inputs_[input] + '"');
  return names.empty() ? "with all inputs anew" : fmt::format("with {} anew", fmt::join(names, ", "));
}

}  // namespace mlqmc::engine

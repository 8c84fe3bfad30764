#include "engine/schedule/unresolved_levels.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "common/json/suggestion.hpp"

namespace mlqmc::engine {
namespace {

void check(const Unresolved& entry, int first_level, const Description& description,
           std::span<const std::string> names) {
  const auto refuse = [&](const std::string& fault) {
    throw std::invalid_argument(fmt::format("unresolved: on level {}, {}", entry.level, fault));
  };
  if (entry.level < first_level || entry.level >= description.levels)
    refuse(
        fmt::format("which the problem lacks; its levels are {} to {}", first_level, description.levels - 1));
  if (!(entry.absolute >= 0 && entry.relative >= 0)) refuse("a bound must be 0 or more, or infinite");
  if (entry.reason.empty())
    refuse("the reason is missing; say in a few words what the level does not resolve");
  if (!entry.output.empty() && std::ranges::count(names, entry.output) == 0) {
    refuse(fmt::format("there is no output \"{}\"{}", entry.output,
                       suggest(entry.output, names, "the outputs are:")));
  }
}

}  // namespace

void UnresolvedLevels::OfOutput::add(const Unresolved& entry) {
  const double size = entry.absolute + entry.relative;
  if (size == 0) return;
  if (std::isinf(size)) first_trusted = std::max(first_trusted, entry.level + 1);
  OfLevel& own = std::isinf(size) ? untrusted : levels[entry.level];
  own.bound = std::isinf(size)
                  ? BiasBound{size}
                  : BiasBound{own.bound.absolute + entry.absolute, own.bound.relative + entry.relative};
  if (std::ranges::count(own.reasons, entry.reason) == 0) own.reasons.push_back(entry.reason);
}

UnresolvedLevels::OfLevel UnresolvedLevels::OfOutput::on(int level) const {
  if (level - kCoupledLevelsForBias < first_trusted) return untrusted;
  const auto found = levels.find(level);
  return found == levels.end() ? OfLevel{} : found->second;
}

UnresolvedLevels::UnresolvedLevels(const Declarations& declared, const Description& description)
    : first_map_(description.outputs.size()), outputs_(first_map_ + declared.maps.size()) {
  std::vector<std::string> names = description.outputs;
  for (const Map& map : declared.maps) {
    // An event that shares a map's name has another unit.
    const std::string name = std::string(kMapPrefix) + map.name;
    names.push_back(std::ranges::count(names, name) == 0 ? name : "");
  }
  for (const Unresolved& entry : declared.unresolved) {
    check(entry, declared.first_level, description, names);
    for (std::size_t k = 0; k < outputs_.size(); ++k) {
      if (entry.output.empty() || entry.output == names[k]) outputs_[k].add(entry);
    }
  }
}

BiasBound UnresolvedLevels::bound(std::size_t output, int level) const {
  return outputs_[output].on(level).bound;
}

std::string UnresolvedLevels::reasons(std::size_t output, int level) const {
  return fmt::format("{}", fmt::join(outputs_[output].on(level).reasons, " or "));
}

}  // namespace mlqmc::engine

#include "geometry/meshing/step_unit.hpp"

#include <algorithm>
#include <cctype>

#include "common/text.hpp"

namespace mlqmc::inline geometry {
namespace {

/// The letters, in lower case, from `key` to the next `end`.
std::string letters_after(std::string_view entity, std::string_view key, char end) {
  const std::size_t place = entity.find(key);
  if (place == std::string_view::npos) return "";
  entity.remove_prefix(place + key.size());
  std::string letters;
  for (const unsigned char c : entity.substr(0, entity.find(end))) {
    if (std::isalpha(c) != 0) letters += static_cast<char>(std::tolower(c));
  }
  return letters;
}

}  // namespace

// A unit is an entity such as (LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.)); or
// (CONVERSION_BASED_UNIT('INCH',#7) LENGTH_UNIT() NAMED_UNIT(#8)); which is defined by one of the first kind.
std::optional<std::string> step_length_unit(const std::filesystem::path& file) {
  const MappedFile contents(file);
  const std::string_view text = contents.bytes();
  if (text.substr(0, 256).find("ISO-10303-21") == std::string_view::npos) return std::nullopt;
  std::optional<std::string> unit;
  constexpr std::string_view kKey = "LENGTH_UNIT";
  for (std::size_t at = text.find(kKey); at != std::string_view::npos; at = text.find(kKey, at + 1)) {
    const std::size_t start = text.rfind(';', at) + 1;
    const std::string_view entity = text.substr(start, text.find(';', at) - start);
    const std::string converted = letters_after(entity, "CONVERSION_BASED_UNIT", ',');
    if (!converted.empty()) return converted == "mm" || converted == "millimeter" ? "millimetre" : converted;
    const std::string metric = letters_after(entity, "SI_UNIT", ')');
    if (!metric.empty() && unit.value_or("millimetre") == "millimetre") unit = metric;
  }
  return unit;
}

}  // namespace mlqmc::inline geometry

#include "common/migrations/migrations.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <nlohmann/json.hpp>
#include <utility>

namespace mlqmc::inline common::migrations {
namespace {

/// Where correlation lengths differ by more than this factor, a padding that is not scaled by them loses much
/// of the field's variance, so a run that began with one is not continued with it.
constexpr double kMostUnscaledAnisotropy = 10;

/// Null if there is none at this path, such as "/domain/box".
Json get(const Json& document, const char* path) {
  const Json::json_pointer pointer(path);
  return document.contains(pointer) ? document.at(pointer) : Json();
}

bool has(const Json& document, const char* path) { return !get(document, path).is_null(); }

/// Sets a key that is absent, if the object that would hold it is there.
void fill(Json& document, const char* path, const Json& value) {
  const Json::json_pointer pointer(path);
  if (!document.contains(pointer.parent_pointer()) || !document[pointer.parent_pointer()].is_object()) return;
  if (!value.is_null() && document[pointer].is_null()) document[pointer] = value;
}

void keep(Json& document, const Json& earlier, std::initializer_list<const char*> paths) {
  for (const char* path : paths) fill(document, path, get(earlier, path));
}

/// Empty extremes and block sums are collected from the samples that follow.
void update_moments(Json& part) {
  if (!part.is_structured()) return;
  for (Json& member : part) update_moments(member);
  if (!part.contains("variance_by_doubling")) return;
  for (const char* path : {"/lowest", "/highest"}) fill(part, path, "");
  fill(part, "/blocks", {{"term", ""}, {"fine", ""}, {"coarse", ""}});
}

/// Releases 0.1 and 0.2 kept Σ p and Σ p² for matern's solution_statistics as further sums. With the weights
/// of both halves in front, they are the one group of sums of an unnamed map.
void move_solution_sums_to_map(Json& level) {
  constexpr std::size_t kDigitsPerNumber = 16;
  const Json fingerprint = get(level, "/fingerprint");
  const Json sums = get(level, "/finished/further");
  if (!fingerprint.is_string() || !sums.is_string() || sums.get<std::string>().empty()) return;
  // Its fifth part is the number of further sums. A sixth is that of the maps.
  const std::string old = fingerprint;
  if (std::ranges::count(old, '-') != 4) return;
  level["fingerprint"] = fmt::format("{}-0-{}", old.substr(0, old.rfind('-')),
                                     sums.get<std::string>().size() / kDigitsPerNumber + 2);
  const auto count = [&](const char* path) {
    return get(level, path).is_number() ? get(level, path).get<double>() : 0;
  };
  const auto move = [&](const char* step, const char* maps, double samples) {
    if (!level.contains(step) || !get(level[step], "/further").is_string()) return;
    const std::string own = std::exchange(level[step]["further"], "");
    level[maps] = fmt::format("{0:016x}{0:016x}{1}", std::bit_cast<std::uint64_t>(samples), own);
  };
  const double finished = count("/finished/randomizations") * count("/finished/points");
  move("finished", "maps", finished);
  move("unfinished", "unfinished_maps", finished + count("/unfinished/done"));
  if (finished == 0) level.erase("maps");
}

bool is_very_anisotropic(const Json& lengths) {
  if (!lengths.is_array() || lengths.empty() || !std::ranges::all_of(lengths, &Json::is_number)) return false;
  const auto values = lengths.get<std::vector<double>>();
  const auto [least, most] = std::ranges::minmax(values);
  return most / values[0] > kMostUnscaledAnisotropy * (least / values[0]);
}

}  // namespace

void update_level(Json& level, const Json& study) {
  const Json plugin = get(study, "/plugin");
  if (plugin.is_string() && plugin.get<std::string>().find("matern") != std::string::npos &&
      get(study, "/problem/solution_statistics") == true)
    move_solution_sums_to_map(level);
  update_moments(level);
  fill(level, "/repeated_samples", 0);
  // Release 0.1 kept no samples.
  const Json none{{"steps", ""}, {"fine", ""}, {"coarse", ""}};
  if (!level.contains("kept")) level["kept"] = Json::array_t(get(level, "/finished/outputs").size(), none);
}

void update_study(Json& study) {
  // Release 0.1 had none of these.
  fill(study, "/estimator/extrapolate", false);
  fill(study, "/estimator/antithetic", false);
  fill(study, "/estimator/points", "sobol");
}

void update_matern_problem(Json& problem) {
  // Release 0.1 meshed each level of a geometry anew, and had none of the others.
  if (has(problem, "/domain/geometry")) fill(problem, "/domain/nested", false);
  for (const char* path : {"/upscaling", "/domain/coarsen", "/noise/rounded_lengths"})
    fill(problem, path, false);
  if (has(problem, "/domain/padding") && !has(problem, "/domain/box"))
    fill(problem, "/domain/scaled_padding", is_very_anisotropic(get(problem, "/field/correlation_length")));
  // Releases 0.1 and 0.2.
  fill(problem, "/revision", 1);
}

void keep_estimator(Json& study, const Json& earlier) {
  fill(study, "/estimator", Json::object());
  keep(study, earlier, {"/estimator/extrapolate", "/estimator/antithetic", "/estimator/scramble"});
}

void keep_matern_discretization(Json& problem, const Json& earlier) {
  fill(problem, "/noise", Json::object());
  keep(problem, earlier, {"/revision", "/upscaling", "/domain/coarsen", "/noise/rounded_lengths"});
  // Other kinds of domain refuse these keys.
  if (has(problem, "/domain/geometry")) keep(problem, earlier, {"/domain/nested"});
  if (has(earlier, "/domain/padding") && !has(problem, "/domain/box") && !has(problem, "/domain/region"))
    keep(problem, earlier, {"/domain/scaled_padding"});
}

}  // namespace mlqmc::inline common::migrations

#include "common/migrations/migrations.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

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

bool is_very_anisotropic(const Json& lengths) {
  if (!lengths.is_array() || lengths.empty() || !std::ranges::all_of(lengths, &Json::is_number)) return false;
  const auto values = lengths.get<std::vector<double>>();
  const auto [least, most] = std::ranges::minmax(values);
  return most / values[0] > kMostUnscaledAnisotropy * (least / values[0]);
}

}  // namespace

void update_level(Json& level) {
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

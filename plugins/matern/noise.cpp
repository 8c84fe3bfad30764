#include "noise.hpp"

#include "plugins/readers/field.hpp"
#include "problems/field/random_field.hpp"
#include "problems/field/spde/noise_choice.hpp"

namespace mlqmc::plugins {
namespace {

/// The method that the study's keys call for, if they do.
std::optional<FieldMethodKind> stated_method(const NoiseOptions& noise, const Domain& domain) {
  if (noise.basis == NoiseBasis::kSpectral) return FieldMethodKind::kSpectral;
  const bool haar = noise.basis == NoiseBasis::kHaar || noise.basis == NoiseBasis::kHaarNonstandard;
  if (haar || !noise.haar_levels.empty() || domain.describes_box) return FieldMethodKind::kSpde;
  return std::nullopt;
}

}  // namespace

schema::Type noise_keys() {
  using namespace schema;
  using enum NoiseBasis;
  return object({{"basis",
                  choice({{"auto", kAuto},
                          {"spectral", kSpectral},
                          {"haar", kHaar},
                          {"haar_nonstandard", kHaarNonstandard},
                          {"modal", kModal}}),
                  "All converge to the same field.", "auto"},
                 {"haar_level", one_or_list(whole(-1)),
                  "Of the white noise, or one for each level; by default it follows the mesh."},
                 {"rounded_lengths", boolean(),
                  "Whether a seed keeps its field when a length changes a little; by default true with "
                  "domain.padding or domain.region."}});
}

NoiseOptions read_noise(const Setting& noise, int dimension) {
  NoiseOptions options{noise.at("basis").choice<NoiseBasis>()};
  if (const auto levels = noise.find("haar_level")) {
    if (options.basis == NoiseBasis::kSpectral)
      levels->fail("the spectral basis has no Haar level; remove this");
    for (const Setting& level : levels->one_or_more()) {
      options.haar_levels.push_back(
          level.number() == -1 ? -1 : static_cast<int>(level.whole(0, max_haar_level(dimension))));
    }
  }
  return options;
}

bool rounds_lengths(const Setting& problem) {
  if (const auto given = problem.object_at("noise").find("rounded_lengths")) return given->boolean();
  return problem.at("domain").find("padding") || problem.at("domain").find("region");
}

FieldMethodKind used_method(const Setting& completed) {
  return completed.object_at("domain").find("padding") ? FieldMethodKind::kSpde : FieldMethodKind::kSpectral;
}

void choose_discretization(const Setting& problem, const Domain& domain,
                           std::optional<FieldMethodKind> method, DiffusionParameters& parameters) {
  if (const auto stated = stated_method(parameters.noise, domain)) method = stated;
  parameters.upscaling = problem.at("upscaling").boolean();
  // Without upscaling, a field is drawn even for the variance 0, and checkpoints rely on its inputs.
  const Setting field = problem.at("field");
  if (!is_random(field) && (parameters.upscaling || !has_correlation(field))) {
    method = FieldMethodKind::kZero;
    parameters.field.matern = uniform_correlation(parameters.field.matern.dimension);
  }
  parameters.noise.method = method ? *method : cheaper_method(parameters.levels, parameters.field_options());
  parameters.noise.rounded_lengths =
      problem.object_at("noise").at("rounded_lengths", rounds_lengths(problem)).boolean();
}

}  // namespace mlqmc::plugins

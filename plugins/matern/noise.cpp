#include "noise.hpp"

#include "plugins/readers/field.hpp"
#include "problems/field/random_field.hpp"
#include "problems/field/spde/noise_choice.hpp"

namespace mlqmc::plugins {
namespace {

bool asks_for_haar(const NoiseOptions& noise) {
  return noise.basis == NoiseBasis::kHaar || noise.basis == NoiseBasis::kHaarNonstandard ||
         !noise.haar_levels.empty();
}

/// `needs` says which feature does.
void require_series(const Setting& problem, const NoiseOptions& noise, const std::string& needs) {
  if (asks_for_haar(noise))
    problem.at("noise").fail(needs + " the spectral basis; remove the Haar basis and its level");
}

/// The method that the study's keys call for, if they do.
std::optional<FieldMethodKind> stated_method(const NoiseOptions& noise, const Domain& domain) {
  if (noise.basis == NoiseBasis::kSpectral) return FieldMethodKind::kSpectral;
  if (asks_for_haar(noise) || domain.describes_box) return FieldMethodKind::kSpde;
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
  if (parameters.has_uncertain_lengths()) {
    require_series(problem, parameters.noise, "an uncertain correlation length needs");
    if (parameters.noise.basis == NoiseBasis::kModal)
      problem.at("noise").at("basis").fail(
          "the modes of an uncertain correlation length differ by sample; remove this");
    method = FieldMethodKind::kSpectral;
  }
  if (problem.find("fields")) {
    require_series(problem, parameters.noise, "fields by region need");
    const bool has_field = std::ranges::any_of(parameters.formations, &Formation::is_random);
    method = has_field ? FieldMethodKind::kSpectral : FieldMethodKind::kZero;
  } else if (!is_random(problem.at("field")) &&
             (parameters.upscaling || !has_correlation(problem.at("field")))) {
    // Without upscaling, a field is drawn even for the variance 0, and checkpoints rely on its inputs.
    method = FieldMethodKind::kZero;
    parameters.field.matern = uniform_correlation(parameters.field.matern.dimension);
    parameters.formations[0].field.matern = parameters.field.matern;
  }
  if (!method)
    method =
        cheaper_method(parameters.levels, options_for(parameters.formations[0], parameters.field_options()));
  parameters.noise.method = *method;
  parameters.noise.rounded_lengths =
      problem.object_at("noise").at("rounded_lengths", rounds_lengths(problem)).boolean();
}

}  // namespace mlqmc::plugins

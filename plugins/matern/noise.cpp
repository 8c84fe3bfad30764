#include "noise.hpp"

#include "plugins/readers/field.hpp"
#include "problems/field/random_field.hpp"
#include "problems/field/spde/noise_choice.hpp"

namespace mlqmc {
namespace {

/// The method that the study's keys call for, if they do.
std::optional<FieldMethodKind> stated_method(const NoiseOptions& noise, const Domain& domain) {
  if (noise.basis == NoiseBasis::kSpectral) return FieldMethodKind::kSpectral;
  const bool haar = noise.basis == NoiseBasis::kHaar || noise.basis == NoiseBasis::kHaarNonstandard;
  if (haar || !noise.haar_levels.empty() || domain.describes_box) return FieldMethodKind::kSpde;
  return std::nullopt;
}

}  // namespace

NoiseOptions read_noise(const Setting& noise, int dimension) {
  using enum NoiseBasis;
  NoiseOptions options{noise.at("basis", "auto")
                           .choice<NoiseBasis>({{"auto", kAuto},
                                                {"spectral", kSpectral},
                                                {"haar", kHaar},
                                                {"haar_nonstandard", kHaarNonstandard},
                                                {"modal", kModal}})};
  if (const auto levels = noise.find("haar_level")) {
    if (options.basis == kSpectral) levels->fail("the spectral basis has no Haar level; remove this");
    for (const Setting& level : levels->is_list() ? levels->items() : std::vector{*levels}) {
      options.haar_levels.push_back(
          level.number() == -1 ? -1 : static_cast<int>(level.whole(0, max_haar_level(dimension))));
    }
    if (options.haar_levels.empty()) levels->fail("must be a number, or a list with one for each level");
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
  parameters.upscaling = problem.at("upscaling", true).boolean();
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

}  // namespace mlqmc

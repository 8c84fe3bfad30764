#include "noise.hpp"

#include "plugins/readers/field.hpp"
#include "problems/field/random_field.hpp"
#include "problems/field/spde/noise_choice.hpp"

namespace mlqmc {
namespace {

/// Where correlation lengths differ by more than this factor, a padding that is not scaled by them loses much
/// of the field's variance, so a run that began with one is not continued with it.
constexpr double kMostUnscaledAnisotropy = 10;

/// The method that the study's keys call for, if they do.
std::optional<FieldMethodKind> stated_method(const NoiseOptions& noise, const Domain& domain) {
  if (noise.basis == NoiseBasis::kSpectral) return FieldMethodKind::kSpectral;
  const bool haar = noise.basis == NoiseBasis::kHaar || noise.basis == NoiseBasis::kHaarNonstandard;
  if (haar || !noise.haar_levels.empty() || domain.describes_box) return FieldMethodKind::kSpde;
  return std::nullopt;
}

/// Gives the study the defaults of the run that it resumes, and returns that run's method. Release 0.1 had
/// no upscaling, coarser levels or scaled padding, and only the stochastic PDE fills in a padding.
FieldMethodKind keep_earlier_defaults(const Setting& problem, const Setting& earlier, const Matern& matern) {
  static_cast<void>(problem.at("upscaling", earlier.at("upscaling", false).boolean()));
  const Setting domain = earlier.object_at("domain");
  static_cast<void>(problem.at("domain").at("coarsen", domain.at("coarsen", false).boolean()));
  if (!domain.find("padding")) return FieldMethodKind::kSpectral;
  if (!domain.find("box")) {
    const auto [least, most] = std::ranges::minmax(std::span(matern.stretch).first(matern.dimension));
    const bool scaled = domain.at("scaled_padding", most > kMostUnscaledAnisotropy * least).boolean();
    static_cast<void>(problem.at("domain").at("scaled_padding", scaled));
  }
  return FieldMethodKind::kSpde;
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

bool rounds_lengths(const Setting& problem, const std::string& resumed) {
  if (const auto given = problem.object_at("noise").find("rounded_lengths")) return given->boolean();
  if (resumed.empty()) return problem.at("domain").find("padding") || problem.at("domain").find("region");
  const Setting earlier = Setting::parse(resumed, "the checkpoint's problem");
  return earlier.object_at("noise").at("rounded_lengths", false).boolean();
}

void choose_discretization(const Setting& problem, const Domain& domain, const std::string& resumed,
                           DiffusionParameters& parameters) {
  std::optional<FieldMethodKind> method = stated_method(parameters.noise, domain);
  if (!resumed.empty()) {
    const FieldMethodKind earlier = keep_earlier_defaults(
        problem, Setting::parse(resumed, "the checkpoint's problem"), parameters.field.matern);
    method = method.value_or(earlier);
  }
  parameters.upscaling = problem.at("upscaling", true).boolean();
  // Release 0.1 had no upscaling, and drew a field even for the variance 0. Its checkpoints need the same
  // inputs.
  const Setting field = problem.at("field");
  if (!is_random(field) && (parameters.upscaling || !has_correlation(field))) {
    method = FieldMethodKind::kZero;
    parameters.field.matern = uniform_correlation(parameters.field.matern.dimension);
  }
  parameters.noise.method = method ? *method : cheaper_method(parameters.levels, parameters.field_options());
  parameters.noise.rounded_lengths =
      problem.object_at("noise").at("rounded_lengths", rounds_lengths(problem, resumed)).boolean();
}

}  // namespace mlqmc

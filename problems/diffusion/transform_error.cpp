#include "problems/diffusion/transform_error.hpp"

#include <bit>

#include "problems/field/transform/field_transform.hpp"
#include "problems/field/transform/local_law.hpp"

namespace mlqmc::inline problems {
namespace {

/// Each parameter is tried one standard deviation up or down, in the signs of a Hadamard matrix of this size.
constexpr unsigned kParameterTrials = 8;

/// The error in ln K is about c L. The c is this if duality holds, as for a symmetric law of ln k in an
/// isotropic plane.
constexpr double kDualMediumError = 0.04;
/// It rises by this times the law's asymmetry, |ln(arithmetic / geometric) - ln(geometric / harmonic)| / W,
constexpr double kAsymmetryError = 0.35;
/// and in 3D or with anisotropy by this times W / (1 + W).
constexpr double kThirdOrderError = 0.12;
/// The errors of the average and of the elements may cancel, so the level means show what is left only when
/// L / W has fallen below about this.
constexpr double kVisibleLostShare = 0.07;

/// Without `values`, the parameters have their typical ones.
ScaleErrors errors_for_values(const DiffusionParameters& parameters, const std::vector<double>& values,
                              const Mesh& mesh, const CellPoint& place, const LostScales& lost) {
  FieldParameters field = parameters.field;
  if (!values.empty()) {
    field.mean = field.mean.with_values(values);
    field.variance = field.variance.with_values(values);
  }
  const auto at_place = [&](Index) { return place; };
  const FieldMoments moments = field.at(mesh, 1, at_place);
  const PointwiseTransform transform(*field.transform, mesh, 1, at_place, values);
  const auto law_of = [&](double variance_share, double lost_share) {
    return LocalLaw(transform.formula(0), transform.terms(0), moments.means[0],
                    moments.deviations[0] * std::sqrt(variance_share), lost_share);
  };
  LocalLaw whole = law_of(1, 0);
  const std::vector<double> k = whole.averages(Average::kArithmetic);
  const double mean = whole.moment(k, 1);
  const double resistance = whole.moment(k, -1);

  // The quadrature's errors in those two, and what the scales that upscaling misses add to them.
  LocalLaw cells = law_of(1, lost.share);
  const double kept = 1 - lost.share + lost.upscaled_share;
  LocalLaw used = law_of(kept, kept > 0 ? lost.upscaled_share / kept : 0);
  const std::vector<double> harmonic = used.averages(Average::kHarmonic);
  const double missed_mean = std::abs(std::log(used.moment(used.averages(Average::kArithmetic), 1) / mean));
  const double missed_resistance = std::abs(std::log(used.moment(harmonic, -1) / resistance));
  ScaleErrors errors{.coefficient = missed_mean};
  if (!parameters.equation) return errors;

  const int dimension = parameters.field.matern.dimension;
  const std::vector<double> a = cells.averages(Average::kSelfConsistent, 1.0 / dimension);
  if (dimension == 1) {
    // The mean resistance is exact, but it lacks variance.
    const double variance =
        std::max(whole.moment(k, -2) - cells.moment(a, -2), 0.0) / (resistance * resistance);
    errors.conductivity = missed_resistance + lost.share_of_path * variance / 2;
    return errors;
  }
  const double whole_gap = std::log(mean * resistance);
  const double lost_gap = std::max(whole_gap - std::log(cells.moment(a, 1) * cells.moment(a, -1)), 0.0);
  if (!(whole_gap > 0)) return errors;
  const double geometric = whole.mean_of([&](std::size_t node) { return std::log(k[node]); });
  double factor =
      kDualMediumError + kAsymmetryError * std::abs(std::log(mean / resistance) - 2 * geometric) / whole_gap;
  const auto is_isotropic = [](const Formation& formation) { return formation.field.matern.is_isotropic(); };
  if (dimension == 3 || !parameters.equation->anisotropy.empty() ||
      !std::ranges::all_of(parameters.all_formations(), is_isotropic))
    factor += kThirdOrderError * whole_gap / (1 + whole_gap);
  const double hidden = std::pow(lost_gap / std::hypot(lost_gap, kVisibleLostShare * whole_gap), 2);
  errors.conductivity = hidden * (factor * lost_gap + (missed_mean + missed_resistance) / 2);
  // A particle may start in a tight facies that the cells do not show, and stays there for a while.
  const double slowness = cells.moment(a, -1);
  errors.travel_time =
      hidden * std::max(resistance - slowness, 0.0) *
      std::min(1 / slowness, std::sqrt(lost.share_of_path) * cells.self_consistent(a, 1.0 / dimension));
  return errors;
}

}  // namespace

ScaleErrors transform_errors(const DiffusionParameters& parameters, const Mesh& mesh, const CellPoint& place,
                             const LostScales& lost) {
  const bool is_uncertain = parameters.field.is_uncertain() || parameters.field.transform->is_uncertain();
  const unsigned trials = is_uncertain ? kParameterTrials : 1;
  ScaleErrors mean{.field_square = parameters.upscaling ? 0 : lost.share};
  for (unsigned trial = 0; trial < trials; ++trial) {
    std::vector<double> values;
    for (unsigned k = 0; is_uncertain && k < parameters.uncertain.size(); ++k) {
      const bool is_up = std::popcount(trial & (1 + k % (kParameterTrials - 1))) % 2 == 0;
      values.push_back(parameters.uncertain[k].distribution.from_normal(is_up ? 1 : -1));
    }
    const ScaleErrors own = errors_for_values(parameters, values, mesh, place, lost);
    for (const auto kind : {&ScaleErrors::conductivity, &ScaleErrors::travel_time, &ScaleErrors::coefficient})
      mean.*kind += own.*kind / trials;
  }
  return mean;
}

}  // namespace mlqmc::inline problems

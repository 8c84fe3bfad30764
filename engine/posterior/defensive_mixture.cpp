#include "engine/posterior/defensive_mixture.hpp"

#include <utility>

#include "common/fingerprint.hpp"

namespace mlqmc::engine {
namespace {

struct MixtureParameters {
  /// A point is covered if the map gives it a weight below this.
  double moderate_weight = 20;
  /// A probe counts from these odds on.
  double least_odds = 1e-4;
  /// Below this ρ, a sample of the prior is not worth the search for its w.
  double least_prior_ratio = 1e-6;
  /// Further roots are sought for so many samples, from starts this many times as wide as the prior.
  std::size_t root_probes = 32;
  double start_width = 1.5;
  /// Two roots are the same within this distance.
  double same_root = 0.1;
};
constexpr MixtureParameters kMixture;

/// The last bits of a normal are as good as independent of its size, and the same for both halves.
bool stays_in_prior(const Eigen::MatrixXd& normals, Eigen::Index point) {
  return normals.rows() > 0 && (Fingerprint() << normals(0, point) << normals(0, point)).value() >> 63 != 0;
}

double mixture_weight(double of_map, double prior_ratio) { return 2 / (1 / of_map + 1 / prior_ratio); }

void add_probe(double odds, double prior_ratio, MissedPart& part) {
  if (!(odds > kMixture.least_odds)) return;
  part.odds += odds;
  part.prior_ratio = std::max(part.prior_ratio, prior_ratio);
}

MissedPart missed_modes(const RtoMap& map, const Residuals& residuals, std::span<const Mode> modes) {
  const OwnSamples origin(residuals.function().info(), 1, std::nullopt);
  MissedPart part;
  for (const Mode& other : modes.subspan(1)) {
    if (other.converged && map.weights_at(residuals, {&origin.batch(), {0}, other.normals},
                                          other.residuals)[0] > kMixture.moderate_weight)
      add_probe(std::exp(other.log_mass() - modes[0].log_mass()), map.prior_ratio(other.residuals), part);
  }
  return part;
}

/// The odds of a region are the prior mean of ρ over it.
MissedPart missed_prior_samples(const RtoMap& map, const Residuals& residuals, const SampleNormals& prior,
                                const Eigen::MatrixXd& r) {
  const auto count = static_cast<double>(r.cols());
  const SampleNormals likely =
      prior.those([&](Eigen::Index k) { return map.prior_ratio(r.col(k)) > count * kMixture.least_odds; });
  const Eigen::MatrixXd own = r(Eigen::all, likely.samples);
  const std::vector<double> weights = map.weights_at(residuals, likely, own);
  MissedPart part;
  for (std::size_t k = 0; k < weights.size(); ++k) {
    if (weights[k] > kMixture.moderate_weight)
      add_probe(map.prior_ratio(own.col(k)) / count, map.prior_ratio(own.col(k)), part);
  }
  return part;
}

/// The whole posterior is the mean over ξ of the weights of all roots.
MissedPart missed_roots(const RtoMap& map, const Residuals& residuals, const SampleNormals& prior) {
  const SampleNormals points =
      prior.those([](Eigen::Index k) { return std::cmp_less(k, kMixture.root_probes); });
  const Eigen::MatrixXd starts = kMixture.start_width * prior.normals.rightCols(points.normals.cols());
  const std::vector<PosteriorSample> usual = map.transform(residuals, points, false);
  const std::vector<PosteriorSample> other = map.transform(residuals, points, false, &starts);
  MissedPart part;
  for (std::size_t k = 0; k < usual.size(); ++k) {
    part.roots_fail = part.roots_fail || usual[k].failed;
    if (usual[k].weight > 0 && (usual[k].normals - other[k].normals).norm() > kMixture.same_root)
      add_probe(other[k].weight / static_cast<double>(usual.size()), other[k].prior_ratio, part);
  }
  return part;
}

}  // namespace

std::vector<PosteriorSample> sample_mixture(const RtoMap& map, const Residuals& residuals,
                                            const SampleNormals& points, bool all_outputs) {
  std::vector<PosteriorSample> samples(points.samples.size());
  const SampleNormals moved =
      points.those([&](Eigen::Index k) { return !stays_in_prior(points.normals, k); });
  std::vector<PosteriorSample> roots = map.transform(residuals, moved, all_outputs);
  for (std::size_t k = 0; k < roots.size(); ++k) {
    roots[k].weight = mixture_weight(roots[k].weight, roots[k].prior_ratio);
    roots[k].failed = false;
    samples[moved.samples[k]] = std::move(roots[k]);
  }

  const SampleNormals staying =
      points.those([&](Eigen::Index k) { return stays_in_prior(points.normals, k); });
  const Eigen::MatrixXd values =
      residuals.function().values(staying.at(map.places()), residuals.part(all_outputs));
  Eigen::MatrixXd r(residuals.count(), samples.size());
  r(Eigen::all, staying.samples) = residuals.of_values(values);
  for (std::size_t k = 0; k < staying.samples.size(); ++k) {
    const double ratio = map.prior_ratio(r.col(staying.samples[k]));
    samples[staying.samples[k]] = {.normals = staying.normals.col(k),
                                   .values = values.col(k),
                                   .weight = 2 * ratio,
                                   .prior_ratio = ratio,
                                   .model_failure = std::isnan(ratio) ? residuals.function().failure() : ""};
  }
  const SampleNormals likely = staying.those(
      [&](Eigen::Index k) { return samples[staying.samples[k]].prior_ratio > kMixture.least_prior_ratio; });
  const std::vector<double> weights = map.weights_at(residuals, likely, r(Eigen::all, likely.samples));
  for (std::size_t k = 0; k < weights.size(); ++k) {
    PosteriorSample& sample = samples[likely.samples[k]];
    sample.weight = mixture_weight(weights[k], sample.prior_ratio);
  }
  return samples;
}

MissedPart find_missed_part(const RtoMap& map, const Residuals& residuals, std::span<const Mode> modes,
                            const Batch& prior, const Eigen::MatrixXd& prior_residuals) {
  const SampleNormals points = SampleNormals::of(residuals.function(), prior, map.places());
  MissedPart whole;
  // The three may find the same part.
  for (const MissedPart& part :
       {missed_modes(map, residuals, modes), missed_prior_samples(map, residuals, points, prior_residuals),
        missed_roots(map, residuals, points)})
    whole = {std::max(whole.odds, part.odds), std::max(whole.prior_ratio, part.prior_ratio),
             whole.roots_fail || part.roots_fail};
  return whole;
}

}  // namespace mlqmc::engine

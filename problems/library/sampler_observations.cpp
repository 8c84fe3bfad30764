#include "sampler_observations.hpp"

#include <fmt/format.h>

#include "problems/field/conflicts.hpp"

namespace mlqmc {
namespace {

[[noreturn]] void refuse_observation(std::size_t k, std::string_view problem) {
  throw std::invalid_argument(fmt::format("observations[{}]: {}", k, problem));
}

/// The sampler's own box reaches this far in any case.
Box reach_of(const Mesh& mesh, const Matern& matern) {
  const Box bounds = bounding_box(mesh.vertices);
  const Point margin = 0.5 * matern.padding(mesh.dimension, 1).width;
  return {bounds.min - margin, bounds.max + margin};
}

Point observed_point(std::size_t k, std::span<const double> coordinates, const Mesh& mesh, const Box& box) {
  if (std::ssize(coordinates) != mesh.dimension)
    refuse_observation(k,
                       fmt::format("its point needs {} coordinates, as the vertices have", mesh.dimension));
  const Point point = mesh.frame.to_own(mesh.frame.user_point(mesh.dimension, coordinates));
  for (int axis = 0; axis < mesh.dimension; ++axis) {
    if (point[axis] >= box.min[axis] && point[axis] <= box.max[axis]) continue;
    refuse_observation(
        k, fmt::format("its point is outside the box from {} to {}; check its coordinates, or remove it",
                       mesh.format_point(box.min), mesh.format_point(box.max)));
  }
  return point;
}

void refuse_contradictions(std::span<const Observation> observations, const Box& box) {
  const double tolerance = kSamePointTolerance * norm(box.extent());
  for (std::size_t k = 0; k < observations.size(); ++k) {
    const Observation& own = observations[k];
    for (std::size_t j = 0; j < k && own.deviation == 0; ++j) {
      const Observation& other = observations[j];
      if (other.deviation > 0 || norm(other.point - own.point) > tolerance) continue;
      refuse_observation(
          k,
          fmt::format("observation {} is exact at the same point; remove one, or give a noise_variance", j));
    }
  }
}

void warn_of_observations(std::span<const Observation> observations, const Kriging& kriging,
                          std::vector<std::string>& warnings) {
  const auto worst = std::ranges::max_element(observations, {}, surprise);
  if (surprise(*worst) > kSurprisingValue) {
    warnings.push_back(
        fmt::format("observations[{}]: this is {:.0f} standard deviations from the field's mean. Check "
                    "that it is a value of the field u, and not of e^u.",
                    worst - observations.begin(), surprise(*worst)));
  }
  if (const std::vector<ObservationConflict> conflicts = find_conflicts(kriging); !conflicts.empty()) {
    warnings.push_back(fmt::format(
        "observations[{}]: so smooth a field can fit this and observation {} only by moving its mean {:.1f} "
        "standard deviations nearby. Allow for errors of measurement with a noise_variance, or merge the "
        "two.",
        conflicts[0].observation, conflicts[0].neighbour, conflicts[0].swing));
  }
}

}  // namespace

std::shared_ptr<const Kriging> krige_observations(std::span<const FieldObservation> given, const Mesh& mesh,
                                                  SamplerParameters& parameters) {
  if (given.empty()) return nullptr;
  if (given.size() > kMostObservations)
    throw std::invalid_argument(
        fmt::format("observations: there may be at most {}; thin them out", kMostObservations));
  if (parameters.deviation == 0)
    throw std::invalid_argument(
        "observations: a field without variance cannot be conditioned; leave them out");
  const Box box = reach_of(mesh, parameters.field.matern);
  std::vector<Observation> observations;
  for (const auto& [point, value, noise_variance] : given) {
    const std::size_t k = observations.size();
    if (!std::isfinite(value + noise_variance) || noise_variance < 0)
      refuse_observation(k, "its value and noise_variance must be finite, and the latter 0 or more");
    observations.push_back({observed_point(k, point, mesh, box),
                            (value - parameters.mean) / parameters.deviation,
                            std::sqrt(noise_variance) / parameters.deviation});
  }
  refuse_contradictions(observations, box);
  auto kriging = std::make_shared<Kriging>(parameters.field.matern, observations);
  warn_of_observations(observations, *kriging, parameters.warnings);
  return kriging;
}

}  // namespace mlqmc

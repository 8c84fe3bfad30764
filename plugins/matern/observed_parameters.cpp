#include "observed_parameters.hpp"

#include <fmt/core.h>

#include "formations.hpp"
#include "problems/diffusion/observer.hpp"

namespace mlqmc::plugins {
namespace {

std::string residual_name(const char* moment, std::size_t index, std::size_t count) {
  return fmt::format("{} of the observations{}", moment,
                     count > 1 ? fmt::format(", part {}", index + 1) : "");
}

/// They follow those of the formations before.
void add_residuals(const Formation& formation, std::size_t first, DiffusionParameters& parameters) {
  const std::size_t count = formation.likelihood->size();
  const std::size_t means = formation.likelihood->mean_residuals();
  const std::string place = formation.region.empty() ? "" : " in " + formation.region;
  for (std::size_t k = 0; k < count; ++k) {
    const std::string name = (k < means ? residual_name("mean", k, means)
                                        : residual_name(formation.field.lengths ? "covariance" : "variance",
                                                        k - means, count - means)) +
                             place;
    parameters.outputs.push_back(
        {.name = name, .is_differentiable = true, .observe = [own = first + k](const SpaceContext&) {
           return [own](const FieldState& field) { return field.residuals[own]; };
         }});
    parameters.measurements.push_back({name, 0, 1});
  }
}

/// For each formation; null if its observations tell nothing about the parameters.
std::vector<std::shared_ptr<const ObservationLikelihood>> likelihoods_of(
    const DiffusionParameters& parameters) {
  std::vector<InputDistribution> priors;
  for (const UncertainParameter& parameter : parameters.named_parameters())
    priors.push_back(parameter.distribution);
  std::vector<std::shared_ptr<const ObservationLikelihood>> all;
  for (const Formation& formation : parameters.formations) {
    auto& own = all.emplace_back();
    if (formation.uncertain_kriging)
      own = std::make_shared<const ObservationLikelihood>(*formation.uncertain_kriging, priors);
    if (own && own->size() == 0) own = nullptr;
  }
  return all;
}

}  // namespace

void add_observed_parameters(std::span<MaternScenario> scenarios) {
  std::vector<std::uint64_t> first;
  for (auto& [problem, parameters] : scenarios) {
    const auto likelihoods = likelihoods_of(parameters);
    std::vector<std::uint64_t> fingerprints;
    const Formation* observed = nullptr;
    for (std::size_t k = 0, residuals = 0; k < likelihoods.size(); ++k) {
      if (!likelihoods[k]) continue;
      fingerprints.push_back(likelihoods[k]->fingerprint());
      observed = &parameters.formations[k];
      if (!first.empty()) continue;
      parameters.formations[k].likelihood = likelihoods[k];
      add_residuals(*observed, residuals, parameters);
      residuals += likelihoods[k]->size();
    }
    if (first.empty()) first = fingerprints;
    if (observed == nullptr || fingerprints == first) continue;
    formation_setting(problem, *observed)
        .at("observations")
        .fail(
            "they tell about parameters that all scenarios share, so they must be the same in each, with the "
            "same "
            "correlation, and the same mean and variance at their points; run the scenarios as studies of "
            "their own");
  }
}

}  // namespace mlqmc::plugins

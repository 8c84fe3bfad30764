#include "observed_parameters.hpp"

#include <fmt/core.h>

#include "problems/diffusion/observer.hpp"

namespace mlqmc::plugins {
namespace {

std::string residual_name(const char* moment, std::size_t index, std::size_t count) {
  return fmt::format("{} of the observations{}", moment,
                     count > 1 ? fmt::format(", part {}", index + 1) : "");
}

void add_residuals(const ObservationLikelihood& likelihood, DiffusionParameters& parameters) {
  const std::size_t means = likelihood.mean_residuals();
  for (std::size_t k = 0; k < likelihood.size(); ++k) {
    const std::string name = k < means ? residual_name("mean", k, means)
                                       : residual_name("variance", k - means, likelihood.size() - means);
    parameters.outputs.push_back(
        {.name = name, .is_differentiable = true, .observe = [k](const SpaceContext&) {
           return [k](const FieldState& field) { return field.residuals[k]; };
         }});
    parameters.measurements.push_back({name, 0, 1});
  }
}

}  // namespace

void add_observed_parameters(std::span<MaternScenario> scenarios) {
  std::shared_ptr<const ObservationLikelihood> first;
  for (auto& [problem, parameters] : scenarios) {
    if (!parameters.uncertain_kriging) continue;
    std::vector<InputDistribution> priors;
    for (const UncertainParameter& parameter : parameters.named_parameters())
      priors.push_back(parameter.distribution);
    const auto own =
        std::make_shared<const ObservationLikelihood>(*parameters.uncertain_kriging, std::move(priors));
    if (own->size() == 0) continue;
    if (!first) {
      parameters.likelihood = first = own;
      add_residuals(*own, parameters);
    } else if (own->fingerprint() != first->fingerprint()) {
      problem.at("field")
          .at("observations")
          .fail(
              "they tell about parameters that all scenarios share, so they must be the same in each, with "
              "the same "
              "correlation, and the same mean and variance at their points; run the scenarios as studies of "
              "their own");
    }
  }
}

}  // namespace mlqmc::plugins

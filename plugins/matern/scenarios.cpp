#include "scenarios.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <set>

#include "problems/field/spectral/common_series.hpp"

namespace mlqmc::plugins {
namespace {

using ScenarioGroups = std::map<std::string, std::vector<std::size_t>>;

std::string formation_event(const Formation& formation) {
  std::string words =
      formation.is_random() || formation.region.empty() ? formation.field.matern.describe() : "no field";
  for (int axis = 0; formation.field.lengths && axis < formation.field.matern.dimension; ++axis) {
    const LengthRange& range = formation.field.lengths->range(axis);
    words +=
        fmt::format(", from {} to {} times as long along axis {}", range.shortest, range.longest, axis + 1);
  }
  if (!formation.region.empty()) words += fmt::format(" in \"{}\"", formation.region);
  if (formation.observations) {
    const std::span<const Point> points = formation.observations->points();
    words += fmt::format(", observed at {} points (checksum {:x})", points.size(),
                         (Fingerprint() << points).value());
  }
  if (formation.kriging_normals() > 0) words += ", with noise and an uncertain variance";
  return words;
}

/// Equal for scenarios whose fields can be the same at the same place.
std::string field_event(const DiffusionParameters& parameters, const Frame& frame) {
  std::string words;
  for (const Formation& formation : parameters.formations)
    words += (words.empty() ? "" : "; ") + formation_event(formation);
  if (frame.origin != Frame().origin || frame.axes != Frame().axes) {
    words += fmt::format(", in a plane through ({}) along ({}) and ({})", fmt::join(frame.origin, ", "),
                         fmt::join(frame.axes[0], ", "), fmt::join(frame.axes[1], ", "));
  }
  return words;
}

/// Equal for scenarios with one event that also have the same values at the same nodes.
std::string sampler_key(const MaternScenario& scenario) {
  const DiffusionParameters& parameters = scenario.parameters;
  Fingerprint fingerprint;
  fingerprint << parameters.noise.method;
  for (int level = parameters.levels.first_level(); level <= 0; ++level)
    fingerprint << mesh_fingerprint(parameters.levels.meshes->mesh(level));
  for (const Formation& formation : parameters.formations) {
    if (formation.observations)
      fingerprint << formation.observations->values() << formation.observations->deviations();
  }
  Json key{fingerprint.value()};
  for (const char* name : {"domain", "degree", "refinement", "noise", "solver", "upscaling", "revision"})
    key.push_back(scenario.problem.json().at(name));
  // Such a sampler reads the parameters and the field's expressions itself.
  for (const char* name : {"parameters", "arrays", "field", "fields"}) {
    if (parameters.has_uncertain_lengths()) key.push_back(scenario.problem.json().value(name, Json()));
  }
  return key.dump();
}

ScenarioGroups by_sampler(std::span<const MaternScenario> scenarios, std::span<const std::size_t> members) {
  ScenarioGroups groups;
  for (const std::size_t k : members) groups[sampler_key(scenarios[k])].push_back(k);
  return groups;
}

bool uses_spde(const MaternScenario& scenario) {
  return scenario.parameters.noise.method == FieldMethodKind::kSpde;
}

void share_sampler(std::span<MaternScenario> scenarios, std::span<const std::size_t> members) {
  if (members.size() < 2) return;
  const auto levels = std::make_shared<SharedFieldLevels>();
  for (const std::size_t k : members) {
    scenarios[k].parameters.sharing.levels = levels;
    scenarios[k].parameters.sharing.borrows = k != members.front();
  }
}

void join_in_one_series(std::span<MaternScenario> scenarios, std::span<const std::size_t> members) {
  const DiffusionParameters& first = scenarios[members.front()].parameters;
  std::vector<std::shared_ptr<CommonSeries>> series(first.formations.size());
  std::ranges::generate(series, [] { return std::make_shared<CommonSeries>(); });
  for (const std::size_t k : members) {
    DiffusionParameters& parameters = scenarios[k].parameters;
    const Mesh mesh = parameters.levels.meshes->mesh(0).domain;
    parameters.noise.rounded_lengths = first.noise.rounded_lengths;
    for (std::size_t j = 0; j < series.size(); ++j) {
      std::ranges::copy(formation_mesh(parameters.formations, j, mesh).vertices,
                        std::back_inserter(series[j]->outline.vertices));
      parameters.formations[j].series = series[j];
    }
  }
}

void share_event(std::span<MaternScenario> scenarios, std::span<const std::size_t> members,
                 const std::function<MaternScenario(std::size_t)>& read_as_series) {
  ScenarioGroups samplers = by_sampler(scenarios, members);
  if (samplers.size() == 1) {
    share_sampler(scenarios, members);
    return;
  }
  for (const std::size_t k : members) {
    if (!uses_spde(scenarios[k])) continue;
    std::string event = scenarios[k].parameters.sharing.event;
    scenarios[k] = read_as_series(k);
    scenarios[k].parameters.sharing.event = std::move(event);
    if (uses_spde(scenarios[k])) continue;
    scenarios[k].parameters.warnings.emplace_back(
        "the scenarios have different meshes, so they share their field through a spectral series, which "
        "here "
        R"(costs more than the stochastic PDE. If only means are wanted, set noise.basis to "haar".)");
  }
  std::set<std::size_t> in_series;
  int series_samplers = 0;
  for (const auto& [key, own] : by_sampler(scenarios, members)) {
    share_sampler(scenarios, own);
    if (!uses_spde(scenarios[own.front()])) {
      in_series.insert(own.begin(), own.end());
      ++series_samplers;
      continue;
    }
    for (const std::size_t k : own) {
      scenarios[k].parameters.sharing.event += fmt::format(
          R"(, from white noise on the mesh of scenario number {} (noise.basis "spectral" serves any mesh))",
          own.front() + 1);
    }
  }
  if (series_samplers > 1) join_in_one_series(scenarios, std::vector(in_series.begin(), in_series.end()));
}

}  // namespace

void share_fields(std::span<MaternScenario> scenarios,
                  const std::function<MaternScenario(std::size_t)>& read_as_series) {
  if (scenarios.size() < 2) return;
  ScenarioGroups events;
  for (std::size_t k = 0; k < scenarios.size(); ++k) {
    DiffusionParameters& parameters = scenarios[k].parameters;
    if (parameters.noise.method == FieldMethodKind::kZero) continue;
    parameters.sharing.event = field_event(parameters, parameters.levels.meshes->mesh(0).domain.frame);
    events[parameters.sharing.event].push_back(k);
  }
  for (const auto& [event, members] : events) share_event(scenarios, members, read_as_series);
}

}  // namespace mlqmc::plugins

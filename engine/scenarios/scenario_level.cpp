#include "engine/scenarios/scenario_level.hpp"

#include <fmt/core.h>

#include <utility>

#include "common/fingerprint.hpp"
#include "engine/layers/inner_batch.hpp"
#include "engine/plugin/batch_in_c.hpp"
#include "engine/plugin/plugin_problem.hpp"
#include "engine/scenarios/scenario_request.hpp"

namespace mlqmc::engine {
namespace {

/// Runs `action`, and puts the scenario's name before what it throws.
template <class Action>
auto in_scenario(const Scenario& scenario, const Action& action) {
  try {
    return action();
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(scenario_prefix(scenario.name) + error.what());
  } catch (const PluginFailure& error) {
    throw PluginFailure(scenario_prefix(scenario.name) + error.what());
  }
}

}  // namespace

class ScenarioLevel::InTurn final : public Workspace {
 public:
  explicit InTurn(const ScenarioLevel& level) : level_(&level) {
    for (const auto& own : level.levels_) workspaces_.push_back(own->workspace());
    for (const Scenario& scenario : level.scenarios_) prefixes_.push_back(scenario_prefix(scenario.name));
    for (std::size_t k = 0; k < workspaces_.size(); ++k)
      requests_.emplace_back(level.scenarios_[k].output_places, level.input_places_[k], level.info_.inputs);
  }

  void evaluate(const Batch& batch) override {
    const void* shared = nullptr;
    std::span<double> sums = batch.sums();
    double* const* maps = detail::BatchInC(batch).data->maps;
    for (std::size_t k = 0; k < workspaces_.size(); ++k) {
      const std::size_t map_count = maps != nullptr ? level_->scenarios_[k].declared.maps.size() : 0;
      double* const* own_maps = std::exchange(maps, maps + 2 * map_count);
      const std::span<double> own_sums = sums.first(std::min(level_->infos_[k].sums, sums.size()));
      sums = sums.subspan(own_sums.size());
      const mlqmc_request& request = requests_[k].translate(batch);
      // Sums count with weights, or where nothing narrows the request.
      const bool is_read = request.output_count > 0 || batch.request().output_count == 0 ||
                           (request.weights != nullptr && !own_sums.empty()) || map_count > 0;
      if (!is_read) continue;
      const Scenario& scenario = level_->scenarios_[k];
      const std::size_t outputs = scenario.output_places.size();
      fine_.reset(outputs, batch);
      coarse_.reset(batch.coupled() ? outputs : 0, batch);
      const InnerBatch own{.inputs = inputs_of(k, batch),
                           .fine = fine_.data(),
                           .coarse = coarse_.data(),
                           .sums = own_sums,
                           .failure_prefix = prefixes_[k],
                           .shared = &shared,
                           .request = &request,
                           .maps = own_maps};
      in_scenario(scenario, [&] { evaluate_inner(*workspaces_[k], batch, own); });
      for (std::size_t output = 0; output < outputs; ++output) {
        const std::size_t place = scenario.output_places[output];
        if (batch.needs_fine())
          std::ranges::copy(fine_[output].first(batch.size()), batch.fine(place).begin());
        if (batch.needs_coarse())
          std::ranges::copy(coarse_[output].first(batch.size()), batch.coarse(place).begin());
      }
      requests_[k].hand_over_derivatives(batch);
    }
  }

  [[nodiscard]] std::vector<File> files(std::size_t sample) const override {
    std::vector<File> all;
    for (std::size_t k = 0; k < workspaces_.size(); ++k) {
      for (File& file : workspaces_[k]->files(sample))
        all.push_back({'_' + level_->scenarios_[k].name + file.name, std::move(file.contents)});
    }
    return all;
  }

 private:
  /// Null if they are the batch's own.
  const double* inputs_of(std::size_t k, const Batch& batch) {
    const std::vector<std::size_t>& named = level_->scenarios_[k].named_input_places;
    if (named.size() == level_->named_inputs_ && std::ranges::is_sorted(named)) return nullptr;
    inputs_.resize(level_->infos_[k].inputs, batch);
    for (std::size_t own = 0; own < level_->infos_[k].inputs; ++own)
      std::ranges::copy(padded_input(batch, level_->input_places_[k][own]), inputs_[own].begin());
    return inputs_.data();
  }

  const ScenarioLevel* level_;
  std::vector<std::unique_ptr<Workspace>> workspaces_;
  std::vector<std::string> prefixes_;
  std::vector<RequestOfScenario> requests_;
  BatchRows inputs_;
  BatchRows fine_;
  BatchRows coarse_;
};

ScenarioLevel::ScenarioLevel(std::span<const Scenario> scenarios, std::size_t named_inputs, LevelKey key)
    : scenarios_(scenarios),
      named_inputs_(named_inputs),
      info_{.inputs = named_inputs, .quasi_inputs = named_inputs, .batch_size = SIZE_MAX} {
  Fingerprint fingerprint;
  for (const Scenario& scenario : scenarios) {
    levels_.push_back(in_scenario(scenario, [&] { return scenario.problem->prepare(key); }));
    const LevelInfo& own = infos_.emplace_back(levels_.back()->info());
    if (own.distribution != infos_.front().distribution) {
      throw std::invalid_argument(fmt::format(
          R"(scenarios: one of "{}" and "{}" takes normal inputs and the other uniform ones, so they cannot share them; give both the same kind)",
          scenarios.front().name, scenario.name));
    }
    std::vector<std::size_t>& places = input_places_.emplace_back(scenario.named_input_places);
    for (std::size_t k = 0; k < unnamed_inputs(scenario, own.inputs); ++k) places.push_back(named_inputs + k);
    places.resize(own.inputs);
    info_.inputs = std::max(info_.inputs, named_inputs + unnamed_inputs(scenario, own.inputs));
    info_.quasi_inputs = std::max(
        info_.quasi_inputs, named_inputs + unnamed_inputs(scenario, std::min(own.quasi_inputs, own.inputs)));
    info_.batch_size = std::min(info_.batch_size, own.batch_size);
    info_.sums += own.sums;
    // The sums follow the order of the scenarios, and so may the inputs.
    fingerprint << std::span(scenario.name) << own.fingerprint << own.inputs
                << std::span(scenario.named_input_places);
  }
  info_.distribution = infos_.front().distribution;
  info_.fingerprint = fingerprint.value();
}

std::unique_ptr<Workspace> ScenarioLevel::workspace() const { return std::make_unique<InTurn>(*this); }

}  // namespace mlqmc::engine

#pragma once

#include <filesystem>

#include "engine/layers/origin.hpp"
#include "engine/plugin/accounts.hpp"
#include "engine/scenarios/combination.hpp"

namespace mlqmc::engine {

/// Several variants of a problem as one, with each sample evaluated by all of them: the method of common
/// random numbers. combination.hpp says what its outputs and levels are, and scenario_level.hpp what its
/// inputs are.
class ScenarioProblem final : public ComposedProblem, public AccountHolder {
 public:
  /// It may prepare the first levels, if they fit in `memory_bytes`, to learn what the scenarios do not
  /// declare. `work_folder` holds those of the scenarios. Throws std::invalid_argument if they cannot go
  /// together.
  ScenarioProblem(std::vector<Scenario> scenarios, double memory_bytes,
                  std::filesystem::path work_folder = {});

  [[nodiscard]] Description describe() const override { return all_.description; }
  void declare(Declarations& declared) const override;
  [[nodiscard]] OutputOrigins origins() const override;
  [[nodiscard]] std::vector<Account> accounts() const override;
  [[nodiscard]] Cost cost(LevelKey key) const override;
  std::unique_ptr<Level> prepare(LevelKey key) override;
  std::vector<File> files(std::span<const LevelMeans> levels) override;
  std::vector<Picture> pictures() override;

  /// SCENARIO.INPUT for each scenario's, and INPUT alone. That has no value if the scenarios differ in it.
  [[nodiscard]] const std::vector<InputName>& input_names() const { return input_names_; }

 private:
  const std::vector<LevelInfo>& infos(LevelKey key);
  void try_first_levels(double memory_bytes);
  void find_events();
  void name_inputs();
  void require_equal_inputs(LevelKey key) const;
  [[nodiscard]] FieldInputs field_inputs(LevelKey key, std::size_t field) const;

  std::vector<Scenario> scenarios_;
  std::filesystem::path work_folder_;
  CombinedScenarios all_ = combine_scenarios(scenarios_);
  std::map<LevelKey, std::vector<LevelInfo>> infos_;  ///< Of each scenario, on the levels prepared so far.
  std::vector<RandomEvent> events_;                   ///< Of each scenario.
  std::vector<InputName> input_names_;
  std::vector<InputName> shown_inputs_;  ///< For each named input, that of the first scenario that has it.
};

}  // namespace mlqmc::engine

#pragma once

#include "engine/scenarios/scenario.hpp"

namespace mlqmc::engine {

/// One level of all scenarios, which evaluate the same samples in turn.
///
/// Its inputs are the named ones of all scenarios, and then as many others as any scenario takes. Each
/// scenario gets its own named inputs, the first of the others, and the same draws. Its sums follow the last
/// one's.
class ScenarioLevel final : public Level {
 public:
  /// The scenarios must outlive it. `named_inputs` counts those of all.
  ScenarioLevel(std::span<const Scenario> scenarios, std::size_t named_inputs, LevelKey key);

  [[nodiscard]] LevelInfo info() const override { return info_; }
  [[nodiscard]] std::unique_ptr<Workspace> workspace() const override;
  /// That of each scenario.
  [[nodiscard]] const std::vector<LevelInfo>& infos() const { return infos_; }

 private:
  class InTurn;

  std::span<const Scenario> scenarios_;
  std::size_t named_inputs_;
  std::vector<std::unique_ptr<Level>> levels_;
  std::vector<LevelInfo> infos_;
  std::vector<std::vector<std::size_t>> input_places_;  ///< Where each scenario's inputs are among all.
  LevelInfo info_;
};

/// The inputs that follow a scenario's named ones.
inline std::size_t unnamed_inputs(const Scenario& scenario, std::size_t inputs) {
  return inputs - std::min(inputs, scenario.declared.input_names.size());
}

}  // namespace mlqmc::engine

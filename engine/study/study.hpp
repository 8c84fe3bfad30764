#pragma once

#include "common/json/setting.hpp"
#include "engine/execution/machine.hpp"
#include "engine/schedule/plan.hpp"
#include "mlqmc/plugin.hpp"

namespace mlqmc::engine {

/// The run that a study is opened for. The last three members are those of Setup.
struct RunContext {
  /// The study in the checkpoint that the run goes on from, with the defaults of that time; or empty.
  std::string resumed_study;
  std::filesystem::path work_folder;
  bool resuming = false;
  std::int32_t (*interrupted)() = nullptr;
};

/// A study that is ready to run.
struct Study {
  Instance instance;
  Plan plan;
  Setting document;          ///< With every default filled in.
  std::string as_written;    ///< As JSON.
  double problem_bytes = 0;  ///< What creating the problem has left on the heap.
  /// The problem without its layers. That of `instance` has them.
  std::shared_ptr<Problem> base;
  double memory_bytes = 0;  ///< What the machine has for it.

  /// Whether the output's samples have the right mean, but not the right distribution.
  [[nodiscard]] bool is_mean_only(const std::string& output) const;
};

/// Throws std::invalid_argument for a statistic of an output that has only a mean.
void require_distributions(const Study& study, std::span<const StatisticRequest> statistics);

/// Those of every study, whatever its plugin.
schema::Type study_keys();

/// Reads a study file and applies changes such as `estimator.seed=3`, whose value is JSON or else text.
Json read_study(const std::filesystem::path& file, std::span<const std::string> changes);

/// The problem's parameters in `resumed_study`. Empty if `study` names another plugin, which could not read
/// them.
std::string resumed_parameters(const std::string& resumed_study, const Json& study);

/// Loads the plugin and creates its problem. Paths are relative to `folder`. It and read_study throw
/// std::invalid_argument for bad input.
Study open_study(Json document, const std::filesystem::path& folder, const Resources& resources,
                 const RunContext& context = {});

}  // namespace mlqmc::engine

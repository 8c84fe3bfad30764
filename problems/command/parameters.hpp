#pragma once

#include <nlohmann/json.hpp>

#include "problems/command/fields.hpp"
#include "problems/command/model_files.hpp"
#include "problems/command/output_reader.hpp"
#include "problems/command/pattern.hpp"
#include "problems/command/process.hpp"
#include "problems/inputs/level_reader.hpp"
#include "sampling/input_distribution.hpp"

namespace mlqmc::inline problems::command {

struct Input {
  std::string name;
  InputDistribution distribution;
  bool is_whole = false;  ///< Whether it is written with no decimal point.

  [[nodiscard]] Json as_json(double value) const {
    return is_whole ? Json(static_cast<std::int64_t>(value)) : Json(value);
  }
};

struct Output : ExternalOutput {
  std::filesystem::path file;  ///< Within the evaluation's folder.
  OutputReader read;
  std::string definition;  ///< As JSON. Recorded values count only for the same definition.
};

/// What a good evaluation must show.
struct Success {
  std::string expression;
  Pattern pattern;
  std::filesystem::path file;  ///< Within the evaluation's folder.
};

struct Parameters {
  std::vector<Input> inputs;
  std::vector<ExternalLevel> levels;  ///< Their costs are in seconds.
  std::vector<Output> outputs;
  std::optional<Success> success;
  ModelFiles files;
  std::vector<Field> fields;
  std::vector<FieldFile> field_files;
  CommandLine command;
  bool finest_is_exact = false;
  double timeout_seconds = 0;
  int retries = 0;
  std::vector<std::string> warnings;  ///< Likely mistakes in the study. A failure repeats them.

  // As in Setup.
  std::filesystem::path work_folder;
  bool resuming = false;
  std::function<bool()> interrupted;
};

}  // namespace mlqmc::inline problems::command

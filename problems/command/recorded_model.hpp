#pragma once

#include <atomic>
#include <set>

#include "common/fingerprint.hpp"
#include "problems/command/evaluator.hpp"
#include "problems/command/journal.hpp"
#include "problems/external/evaluation_log.hpp"

namespace mlqmc::inline problems::command {

/// The model, which runs only for what its journal lacks. Any thread may use it.
///
/// A resumed run trusts the journal once the model has given the first record again. If the program's file
/// has changed, it must do so on each level.
class RecordedModel {
 public:
  explicit RecordedModel(Parameters parameters);

  [[nodiscard]] const Parameters& parameters() const { return parameters_; }
  [[nodiscard]] Fingerprint fingerprint(int level) const;

  /// The uniforms tell samples apart even if their inputs are equal, as for a variance of 0.
  std::vector<double> outputs(const Sample& sample, std::span<const double> uniforms);

  // As in Bookkeeping.
  [[nodiscard]] std::string tally() const { return log_.tally(); }
  [[nodiscard]] double replayed_seconds() const { return replayed_seconds_; }
  void forget_records() { journal_.forget_own(); }

 private:
  bool still_gives(const Sample& sample, std::span<const double> recorded);
  void note_program();

  Parameters parameters_;
  Fingerprint common_;  ///< Of what all levels share.
  Journal journal_;
  EvaluationLog log_;
  std::atomic<double> replayed_seconds_ = 0;
  std::atomic<int> kept_folders_ = 0;

  std::once_flag program_noted_;
  bool has_other_program_ = false;
  std::mutex trial_mutex_;
  std::set<int> tried_levels_;
  bool has_changed_ = false;
};

}  // namespace mlqmc::inline problems::command
